-- A flow's steps cost what other tasks do, however many it has.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"

local SMALL, LARGE, CHAIN, ROUNDS = 1000, 10000, 1000, 3

---@param size integer
---@return fun(db: plandb.Database)
local function map_of(size)
  return function(db)
    local items = {}
    for index = 1, size do
      items[index] = index
    end
    db:add { title = "Map", flow = "map", input = { items = items } }
  end
end

---@param fill fun(db: plandb.Database)
---@return number seconds from adding it until it is done
---@return number seconds of its last step
local function run(fill)
  local db <close> = plandb.open(plans.new(function() end))
  local last
  local whole = harness.time(function()
    fill(db)
    for task in
      function()
        return db:claim()
      end
    do
      last = harness.time(function()
        db:complete(task, { result = task.id })
      end)
    end
  end)
  assert(db:outlook().reason == "finished", "the flow is not done")
  return whole, last
end

local smalls, larges = {}, {}
for round = 1, ROUNDS do
  smalls[round], larges[round] = run(map_of(SMALL)), (run(map_of(LARGE)))
end
local small, large = harness.quantile(smalls, 0.5), harness.quantile(larges, 0.5)
harness.report(
  "a map of 10,000 steps / of 1,000, from its adding to its result",
  large / small,
  { at_most = 12 },
  harness.in_ms(large, small)
)

local function step(path)
  harness.shell(plans.command(path, "go"))
  return plans.command(path, "done --next")
end
local outside = plans.new(function(db)
  for index = 1, LARGE do
    db:add { title = ("Map (%d)"):format(index), description = "The item: " .. index }
  end
end)
harness.ratio(
  "done --next inside a map of 10,000 / among 10,000 plain tasks",
  step(plans.new(map_of(LARGE))),
  step(outside),
  1.2
)

local chain, last = run(function(db)
  db:add { title = "Chain", flow = "loop", input = { rounds = CHAIN } }
end)
harness.report(
  "a chain of 1,000 awaited steps / a map of as many",
  chain / small,
  nil,
  ("%.1f s; its last step %.0f ms"):format(chain, last * 1000)
)
