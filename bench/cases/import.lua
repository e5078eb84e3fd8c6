-- Importing a plan file: time and memory against its size.
local harness = require "harness"
local plans = require "plans"

---@param size integer
---@return string command that imports a YAML plan of that size into a new database
local function import_of(size)
  local folder = harness.new_folder()
  local file <close> = assert(io.open(folder .. "/plan.yaml", "w"))
  for index = 1, size do
    local task = plans.layered_task(index)
    file:write(("- id: t-%d\n  title: %s\n  description: %s\n"):format(index, task.title, task.description))
    file:write(task.deps and ("  deps: [t-%d, t-%d]\n"):format(table.unpack(task.deps)) or "")
  end
  return plans.command(folder .. "/.plandb.db", ("import '%s/plan.yaml'"):format(folder))
end

local small, large, peak = {}, {}, 0
for round = 1, 3 do
  small[round] = select(2, harness.peak_memory(import_of(10000)))
  local megabytes, seconds = harness.peak_memory(import_of(100000))
  large[round], peak = seconds, math.max(peak, megabytes)
end
local slow, base = harness.quantile(large, 0.5), harness.quantile(small, 0.5)
harness.report("import: 100,000 tasks / 10,000", slow / base, { at_most = 12 }, harness.in_ms(slow, base))
harness.report("import of 100,000 tasks: resident MB", peak, { at_most = 400 })
