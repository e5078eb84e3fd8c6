-- How long a whole plan takes, over its lower bound: the longer of its critical path, and its work / the agents.
-- The clock is simulated, so the figures are exact. PLANDB_BENCH_PLAN names a plan file to use instead.
local harness = require "harness"
local plans = require "plans"

local SEEDS, TEAMS, FEATURES = 30, { 4, 8 }, 32

---@param count integer
---@param last integer
---@param reach integer
---@return integer[] # up to `count` numbers, from the `reach` that end at `last`
local function some_before(count, last, reach)
  local picked, seen = {}, {}
  for _ = 1, last > 0 and count or 0 do
    local number = math.random(math.max(1, last - reach + 1), last)
    picked[#picked + 1], seen[number] = not seen[number] and number or nil, true
  end
  return picked
end

---As a model breaks a product down: a foundation, and features that build on earlier ones, which mostly have the
---higher priority. Two in three have subtasks, each of which tends to need the one or two before it.
---@return table[] tasks
local function product_plan()
  local tasks, positions = {}, {}
  for feature = 1, FEATURES do
    local deps = some_before(math.random(0, 3), feature // 2, FEATURES)
    for index, earlier in ipairs(deps) do
      deps[index] = positions[earlier]
    end
    deps[1] = deps[1] or positions[1]
    local priority = math.random() > feature / FEATURES and 2 or math.random(0, 1)
    tasks[#tasks + 1] = { title = "Feature", deps = deps, priority = priority }
    positions[feature] = #tasks
    for part = 1, math.random(3) > 1 and math.random(3, 7) or 0 do
      local needs = some_before(math.random(2), part > 1 and #tasks or 0, math.min(part - 1, 2))
      tasks[#tasks + 1] = { title = "Part", parent = positions[feature], deps = needs }
    end
  end
  return tasks
end

local folder, file = plans.folder_with("critical-path"), os.getenv("PLANDB_BENCH_PLAN")

---@param seed integer
---@return string path
local function plan_for(seed)
  math.randomseed(seed)
  return plans.new(function(db)
    if file then
      db:run("import", { file = file })
    else
      db:add_many { tasks = product_plan() }
    end
  end, folder)
end

local ORDERS = { { name = "the default order", flag = "--no-plugins" }, { name = "critical-path", flag = "" } }
local ratios = { {}, {} } -- by order, team and seed
for seed = 1, SEEDS do
  local path = plan_for(seed)
  for index, order in ipairs(ORDERS) do
    local words = ("%s run bench/scripts/simulate.lua %d %s"):format(order.flag, seed, table.concat(TEAMS, " "))
    local next_ratio = harness.shell(plans.command(path, words)):gmatch("%S+")
    for _, agents in ipairs(TEAMS) do
      ratios[index][agents] = ratios[index][agents] or {}
      ratios[index][agents][seed] = tonumber(next_ratio())
    end
  end
end

for _, agents in ipairs(TEAMS) do
  local means = {}
  for index, order in ipairs(ORDERS) do
    local list, sum = ratios[index][agents], 0
    for _, ratio in ipairs(list) do
      sum = sum + ratio
    end
    means[index] = sum / SEEDS
    local detail = ("mean %.3f, worst %.3f"):format(means[index], math.max(table.unpack(list)))
    harness.report(("%d agents, %s / the lower bound"):format(agents, order.name), means[index], nil, detail)
  end
  harness.report(("%d agents, critical-path / the default order"):format(agents), means[2] / means[1], { at_most = 1 })
end
