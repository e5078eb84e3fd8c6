-- Questions about the whole plan may take as long as it is large, and no longer.
local harness = require "harness"
local plans = require "plans"

local small, large = plans.layered(10000), plans.layered(100000)

---@param path string
---@return string command that previews cancelling a task on which most of the plan depends
local function cancel_first(path)
  local first = harness.shell(plans.command(path, "--json task next")):match('"id":"([^"]+)"')
  return plans.command(path, ("what-if cancel %s --cascade"):format(first))
end

-- Ten times the tasks, with the allowance that importing has.
harness.ratio(
  "critical-path: 100,000 tasks / 10,000",
  plans.command(large, "critical-path"),
  plans.command(small, "critical-path"),
  12,
  9
)
harness.ratio("what-if cancel: 100,000 tasks / 10,000", cancel_first(large), cancel_first(small), 12, 3)

local medium = plans.layered(5000)
harness.ratio(
  "bottlenecks / status, on 5,000 tasks",
  plans.command(medium, "bottlenecks"),
  plans.command(medium, "status"),
  20,
  50
)
