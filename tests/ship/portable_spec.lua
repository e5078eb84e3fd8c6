local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

if not os.getenv("PLANDB_TEST_PORTABLE") then
  return
end

describe("the portable build", function()
  it("uses shared libraries, and nothing that only Linux or glibc has", function()
    local binary = os.getenv("PLANDB_BUILD") .. "/plandb"
    local imports = sandbox.new():spawn({ "readelf", "-W", "--dynamic", "--dyn-syms", binary }):wait().stdout
    plugins.has("libsqlite3.so", imports)
    for call in ("inotify pipe2 execvpe vfork close_range mallopt statfs"):gmatch("%S+") do
      assert.not_matches(call, imports)
    end
  end)
end)
