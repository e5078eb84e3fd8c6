local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

-- ./dev in a folder of its own, where uname says Darwin, and brew and cmake only note how they were called.
local function on_a_mac()
  local box = sandbox.new(false)
  box:write("dev", require("plandb").files.read("dev"))
  box:write("bin/uname", "#!/bin/sh\necho Darwin")
  box:write("bin/cmake", '#!/bin/sh\nmkdir -p build; echo "cmake $*" >>calls')
  box:write("bin/brew", '#!/bin/sh\nif [ "$1" = --prefix ]; then echo "$PWD"; else echo "brew $*" >>calls; fi')
  box:write("opt/cmake/installed", "")
  assert.equal(0, box:shell("chmod +x dev bin/*").code)
  box.env.PATH = box:path("bin") .. ":/usr/bin:/bin"
  return box
end

describe("./dev on macOS", function()
  it("has Homebrew install what is missing of the formula's dependencies, and builds with warnings harmless", function()
    local box = on_a_mac()
    assert.equal(0, box:shell("./dev build").code)
    local wanted, asked = {}, {}
    for name in require("plandb").files.read("packaging/homebrew/plandb.rb.in"):gmatch('depends_on "(%S+)"\n') do
      wanted[name] = true
    end
    for name in box:read("calls"):match("^brew install %-%-quiet ([^\n]*)"):gmatch("%S+") do
      asked[name] = true
    end
    assert.same(wanted, asked)
    assert.equal("OFF", box:read("calls"):match(".*%-DPLANDB_WERROR=(%u+)"))
  end)

  it("says that the tests need Linux", function()
    local done = on_a_mac():shell("./dev test")
    assert.equal(1, done.code)
    plugins.has("./dev test needs Linux", done.stderr)
  end)
end)
