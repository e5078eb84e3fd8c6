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

---@param size integer
---@return string command that imports a spec-kit checklist of that size, in phases of 50, into a new database
local function checklist_of(size)
  local folder = harness.new_folder()
  local file <close> = assert(io.open(folder .. "/tasks.md", "w"))
  for index = 1, size do
    file:write(index % 50 == 1 and ("\n## Phase %d: Part\n\nWhat it is for.\n\n"):format(index // 50 + 1) or "")
    file:write(("- [ ] T%03d %s[US1] Write src/part_%d.py\n"):format(index, index % 5 < 3 and "[P] " or "", index))
  end
  return plans.command(folder .. "/.plandb.db", ("import '%s/tasks.md'"):format(folder))
end

local times, sizes = { {}, {} }, { {}, {} }
for round = 1, 3 do
  for index, items in ipairs { 5000, 50000 } do
    sizes[index][round], times[index][round] = harness.peak_memory(checklist_of(items))
  end
end
local short, long = harness.quantile(times[1], 0.5), harness.quantile(times[2], 0.5)
local little, much = harness.quantile(sizes[1], 0.5), harness.quantile(sizes[2], 0.5)
harness.report("import: a checklist of 50,000 / 5,000", long / short, { at_most = 12 }, harness.in_ms(long, short))
harness.report("the same, in memory", much / little, { at_most = 12 }, ("%.0f MB / %.0f MB"):format(much, little))

local small, large, peak = {}, {}, 0
for round = 1, 3 do
  small[round] = select(2, harness.peak_memory(import_of(10000)))
  local megabytes, seconds = harness.peak_memory(import_of(100000))
  large[round], peak = seconds, math.max(peak, megabytes)
end
local slow, base = harness.quantile(large, 0.5), harness.quantile(small, 0.5)
harness.report("import: 100,000 tasks / 10,000", slow / base, { at_most = 12 }, harness.in_ms(slow, base))
harness.report("import of 100,000 tasks: resident MB", peak, { at_most = 400 })
