local sandbox = require "support.sandbox"

describe("a migration", function()
  local box, format
  before_each(function()
    box = sandbox.with_project()
    box:ok("add", "a")
    format = tonumber(box:sql("PRAGMA user_version"))
  end)

  local function start_newer()
    return box:spawn { sandbox.build .. "/tests/plandb-next", "list" }
  end

  for _, racers in ipairs { 1, 12 } do
    it(("runs once when %d newer programs open the file, and shuts out the older one"):format(racers), function()
      local children = {}
      for index = 1, racers do
        children[index] = start_newer()
      end
      for _, child in ipairs(children) do
        assert.equal(0, child:wait().code, child.stderr)
      end
      assert.equal("a!\n" .. format + 1, box:sql("SELECT title FROM tasks; PRAGMA user_version"))
      assert.matches("newer", box:refused("list").message)
    end)
  end

  it("leaves the file as it was when it fails halfway", function()
    box:ok("add", "a")
    local before = box:read(".plandb.db")
    assert.matches("UNIQUE", start_newer():wait().stderr)
    assert.is_true(before == box:read(".plandb.db"))
    box:ok("doctor")
  end)
end)
