-- Reading one long text is one of SQLite's instructions, so this counts the bytes that the process reads instead.
local sandbox = require "support.sandbox"

local MEBIBYTE = 1 << 20

local function bytes_read(box, words)
  local done = box:shell(("plandb %s >/dev/null && cat /proc/$$/io"):format(words))
  return assert(tonumber(done.stdout:match("rchar: (%d+)")), done.stderr)
end

describe("what go reads #sqlite", function()
  it("is only the start of each ancestor's description, unless all of it is asked for", function()
    local box, parent = sandbox.with_project(), nil
    local db = box:open()
    for _ = 1, 8 do
      parent = db:add({ title = "Level", parent = parent, description = ("-"):rep(MEBIBYTE) }).id
    end
    db:add { title = "Leaf", parent = parent }
    db:add_context("The leaf is green")
    db:close()
    assert.is_true(bytes_read(box, "go") < MEBIBYTE)
    assert.is_true(bytes_read(box, "resume --full") > 8 * MEBIBYTE)
  end)
end)
