local sandbox = require "support.sandbox"

describe("the binary", function()
  it("runs the loop when copied alone to another folder", function()
    local box = sandbox.new()
    local script = [[
      cp "$BINARY" ./alone && ./alone init shop && ./alone add Design && ./alone go && ./alone done && ./alone status
    ]]
    local done = box:shell(script, { env = { BINARY = sandbox.binary, LUA_PATH_5_4 = "", LUA_CPATH_5_4 = "" } })
    assert.equal("", done.stderr)
    assert.matches("1/1 done", done.stdout)
  end)

  it("never loads Lua code from the current folder", function()
    local box = sandbox.with_project()
    box:write("plandb/cli.lua", "os.exit(7)")
    box:write("cjson.lua", "os.exit(7)")
    box:ok("add", "Design", "--metadata", [[{"a":"\n"}]])
    assert.matches("Design", box:ok("status", "--full", "-v"))
  end)
end)
