-- Shorthand for the engine's examples.
local assert = require "luassert"
local plan = require "support.plan"

local steps = { MINUTE = 60000, LEASE = 30 * 60000 }

-- A plan of tasks written as {name, field = ...}. The name is the title, and t-NAME the id.
function steps.plan(tasks)
  local db = plan.new()
  for _, task in ipairs(tasks) do
    task.as, task.title, task[1] = task[1], task[1], nil
    db:add(task)
  end
  return db
end

-- The status of every task in creation order, as one line. The engine's own audit must find nothing.
function steps.states(db)
  assert.same({}, db:audit())
  return table.concat(plan.pluck(db:list(), "status"), " ")
end

-- Checks that db:METHOD(...) is refused with this code and these words, and gives the error.
function steps.refuses(code, words, db, method, ...)
  local failure = plan.refusal(db[method], db, ...)
  assert.equal(code, failure.code, tostring(failure))
  assert.matches(words, tostring(failure), 1, true)
  return failure
end

-- The ids that claims yield, until nothing is left.
function steps.claims(db, args)
  local ids = {}
  repeat
    local task = db:claim(args)
    ids[#ids + 1] = task and task.id
  until not task
  return ids
end

return steps
