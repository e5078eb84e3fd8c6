-- With the critical-path router a step costs the same in any size of plan, and so does a change near the work.
local plan = require "support.plan"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"
local steps_so_far = require "sqlite_steps"

local SMALL, LARGE = 200, 2000

local SHAPES = {
  layers = function(index)
    return { deps = index > 10 and { index - 10, index - 9 } or nil }
  end,
  ["tasks that are all ready, under one composite"] = function(index)
    return { parent = index > 1 and 1 or nil }
  end,
  ["a long chain that is another agent's"] = function(index)
    return { assignee = index > 50 and "other" or nil, deps = index > 51 and { index - 1 } or nil }
  end,
}

local function plan_of(size, task_at)
  local db, tasks = plan.new():with { agent = "a1" }, {}
  for index = 1, size do
    tasks[index] = task_at(index)
    tasks[index].title = "Task"
  end
  db:add_many { tasks = tasks }
  return db
end

local function build(size, task_at)
  local db = plan_of(size, task_at)
  db:run("go")
  return db
end

local function step(db)
  assert(db:run("done", { next = true }).next.task)
end

-- What is counted, and what comes before it.
local HOT_PATHS = {
  ["a step"] = { step },
  ["a look at the next task"] = {
    function(db)
      assert(db:peek())
    end,
  },
  ["a step after a follow-up is added"] = {
    step,
    function(db, held)
      db:add { title = "Follow-up", deps = { held.id }, parent = held.parent_task_id }
    end,
  },
  ["a claim after a split"] = {
    function(db)
      assert(db:run("go").task)
    end,
    function(db, held)
      db:split(held, { tasks = { { title = "One" }, { title = "Two", deps = { 1 } } } })
    end,
  },
}

-- The first time also prepares the statements.
local function cost(db, hot_path, change)
  local before
  for _ = 1, 2 do
    if change then
      change(db, db:held()[1])
    end
    before = steps_so_far()
    hot_path(db)
  end
  return steps_so_far() - before
end

local function assert_flat(task_at)
  local small, large = build(SMALL, task_at), build(LARGE, task_at)
  for _, name in ipairs(plandb.json.keys(HOT_PATHS)) do
    local few, many = cost(small, table.unpack(HOT_PATHS[name])), cost(large, table.unpack(HOT_PATHS[name]))
    assert(many <= few + (LARGE - SMALL) // 4, ("%s took %d instructions, and then %d"):format(name, few, many))
  end
end

describe("SQLite's work #sqlite", function()
  after_each(function()
    for index = #registry.hooks, 1, -1 do
      registry.hooks[index] = nil
    end
  end)

  it("for a step with the critical-path router is at most twice that of a plain one", function()
    local plain = cost(build(LARGE, SHAPES.layers), step)
    plandb.use("critical-path")
    local routed = cost(build(LARGE, SHAPES.layers), step)
    assert(routed > plain and routed <= 2 * plain, ("%d instructions, against %d"):format(routed, plain))
  end)

  for shape, task_at in pairs(SHAPES) do
    it("with that router does not grow with " .. shape, function()
      plandb.use("critical-path")
      assert_flat(task_at)
    end)
  end

  it("does not grow when a restriction has its say too", function()
    plandb.use("critical-path")
    plandb.restrict("any", function() end)
    assert_flat(SHAPES.layers)
  end)

  it("is that of one measuring, however many tasks a restriction passes over", function()
    local function first_claim(passed_over)
      local db = plan_of(LARGE, SHAPES["tasks that are all ready, under one composite"])
      local seen = 0
      registry.hooks[2] = nil
      plandb.restrict("late", function()
        return function()
          seen = seen + 1
          return seen > passed_over
        end
      end)
      local before = steps_so_far()
      assert(db:claim())
      return steps_so_far() - before
    end
    plandb.use("critical-path")
    local soon, late = first_claim(30), first_claim(LARGE - 100)
    assert(late - soon < 200 * LARGE, ("%d instructions, and then %d"):format(soon, late))
  end)
end)
