local json = require("plandb").json
local sandbox = require "support.sandbox"
local uv = require "luv"

local function call(box, tool, arguments)
  local request = { jsonrpc = "2.0", id = 1, method = "tools/call", params = { name = tool, arguments = arguments } }
  local result = json.decode(box:ok("serve-files", { input = json.encode(request) .. "\n" })).result
  return result.content[1].text, result.isError
end

describe("serve-files", function()
  it("lists a folder, and gives a long file whole, in pages", function()
    local box, content = sandbox.new(), ("a line\n"):rep(5000)
    box:write("src/long.txt", content)
    box:write("a.txt", "")
    assert.equal("a.txt\nsrc/", (call(box, "list_folder", { path = "." })))
    local first, offset = call(box, "read_file", { path = "src/long.txt" }):match("^(.*)\n%[.* offset (%d+)%]$")
    assert.equal(content, first .. call(box, "read_file", { path = "src/long.txt", offset = tonumber(offset) }))
  end)

  it("reads nothing outside its folder, by a path or through a link", function()
    local box = sandbox.new()
    local outside = box:write(box.dir .. "-other/secret.txt", "secret")
    assert(uv.fs_symlink(outside, box:path("link")))
    for _, path in ipairs { outside, "../work-other/secret.txt", "link", "missing" } do
      assert.same(
        { "there is no file " .. path .. " in the working folder", true },
        { call(box, "read_file", { path = path }) }
      )
    end
    assert.is_true(select(2, call(box, "list_folder", { path = ".." })))
  end)
end)
