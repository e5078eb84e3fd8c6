local plan = require "support.plan"
local steps = require "support.steps"

local function chain(length)
  local tasks = { { title = "first" } }
  for index = 2, length do
    tasks[index] = { title = "link", deps = { index - 1 } }
  end
  return tasks
end

-- 2^count paths lead from the first task to the last.
local function diamonds(count)
  local tasks = { { title = "first" } }
  for top = 1, count * 3, 3 do
    tasks[top + 1] = { title = "left", deps = { top } }
    tasks[top + 2] = { title = "right", deps = { top } }
    tasks[top + 3] = { title = "join", deps = { top + 1, top + 2 } }
  end
  return tasks
end

describe("graph walks", function()
  for _, shape in ipairs {
    { "24 diamonds", diamonds, 24 },
    { "a chain of 500", chain, 500 },
    { "a chain of 100,000 #sqlite", chain, 100000 }, -- it tries the engine's own stack, and takes a server minutes
  } do
    it("find a cycle in, and cascade through, " .. shape[1], function()
      local db = plan.new()
      local ids = db:add_many({ tasks = shape[2](shape[3]) }).created
      assert.is_true(#steps.refuses("cycle", "...", db, "add_dep", ids[1], ids[#ids]).message < 2000)
      assert.is_true(db:add_dep(ids[#ids], ids[1]).added)
      assert.equal(#ids, db:cancel(ids[1], { cascade = true }).cancelled)
      assert.equal(0, db:counts().total)
    end)
  end
end)
