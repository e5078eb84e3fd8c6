local plan = require "support.plan"
local sandbox = require "support.sandbox"

describe("a file edited by hand", function()
  for check, damage in pairs {
    readiness = "UPDATE tasks SET status = 'done' WHERE id = 't-a'",
    ["roll-up"] = "UPDATE tasks SET status = 'done' WHERE id = 't-c'",
    holds = "DELETE FROM dependencies",
    counts = "UPDATE projects SET ready = 9",
    queue = "DELETE FROM queue",
  } do
    it(("fails the audit of %s until it is repaired"):format(check), function()
      local box = sandbox.with_project()
      local db = box:open()
      db:add_many {
        tasks = { { title = "a", as = "a" }, { title = "p", deps = { 1 } }, { title = "c", as = "c", parent = 2 } },
      }
      box:sql(damage)
      assert.matches(check, table.concat(plan.pluck(db:audit(), "check"), " "), 1, true)
      db:repair()
      assert.same({}, db:audit())
    end)
  end
end)
