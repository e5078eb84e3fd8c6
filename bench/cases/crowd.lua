-- Many agents at once, each starting a process for every step.
local harness = require "harness"
local plans = require "plans"
local uv = require "luv"

local CALLS, ROUNDS = 1500, 3

---@param agents integer
---@return number rate calls a second
---@return number[] times of each call
---@return integer errors
local function crowd(agents)
  local path = plans.new(function(db)
    plans.add(db, CALLS + 2 * agents, function(index)
      return { title = "Task " .. index }
    end)
    for agent = 1, agents do
      db:claim { agent = "a" .. agent, start = true }
    end
  end)
  -- hyperfine is small and quick to start a process from; this interpreter, after the other cases, is neither.
  local errors, reports = 0, {}
  local seconds = harness.time(function()
    for agent = 1, agents do
      reports[agent] = ("%s.%d.json"):format(path, agent)
      local step = plans.command(path, ("done --next --agent a%d --result 1"):format(agent))
      local args =
        { "-N", "--style", "none", "--runs", tostring(CALLS // agents), "--export-json", reports[agent], step }
      local handle
      handle = assert(uv.spawn("hyperfine", { args = args }, function(code)
        errors = errors + (code == 0 and 0 or 1)
        handle:close()
      end))
    end
    uv.run()
  end)
  local times = {}
  for _, report in ipairs(errors == 0 and reports or {}) do
    local own = require("plandb").json.decode(require("plandb").files.read(report)).results[1].times
    table.move(own, 1, #own, #times + 1, times)
  end
  return CALLS / seconds, times, errors
end

local few, many, times, errors = {}, {}, {}, 0
for round = 1, ROUNDS do
  few[round] = crowd(2)
  local rate, own, failed = crowd(50)
  many[round], errors = rate, errors + failed
  table.move(own, 1, #own, #times + 1, times)
end
local rate, base = harness.quantile(many, 0.5), harness.quantile(few, 0.5)
harness.report(
  "throughput of 50 agent processes / 2",
  rate / base,
  { at_least = 0.8 },
  ("%.0f / %.0f a second"):format(rate, base)
)
harness.report("agents of the 50 that met an error", errors, { at_most = 0 })
local slow, median = harness.quantile(times, 0.99), harness.quantile(times, 0.5)
harness.report("their 99th percentile / their median", slow / median, { at_most = 5 }, harness.in_ms(slow, median))
