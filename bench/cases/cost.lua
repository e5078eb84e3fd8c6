-- A step's own cost, as counts that do not depend on the machine's speed, beside those of 1.0.0.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"

local TASKS, STEPS_BEFORE, SAMPLES = 1000, 30, 5

---Each program makes its own plan, and goes far enough in it for a step to have results to hand on.
---@param binary string
---@param flags string
---@return string command line of a step
local function step_of(binary, flags)
  local folder, tasks = harness.new_folder(), {}
  for index = 1, TASKS do
    tasks[index] = plans.layered_task(index)
  end
  local script = ("plandb.open():add_many(plandb.json.decode [=[%s]=])"):format(plandb.json.encode { tasks = tasks })
  plandb.files.write(folder .. "/fill.lua", script)
  local program = ("'%s' --db '%s/plan.db'"):format(binary, folder)
  harness.shell(("%s init bench && %s run '%s/fill.lua' && %s go --agent a1"):format(program, program, folder, program))
  local step = program .. [[ done --next --agent a1 --result '{"files":3}' ]] .. flags
  for _ = 1, STEPS_BEFORE do
    harness.shell(step)
  end
  return step
end

---@param tool string that writes its count to stderr
---@param pattern string that finds it there
---@param step string
---@return number median
local function count(tool, pattern, step)
  local counts = {}
  for index = 1, SAMPLES do
    counts[index] = tonumber((harness.shell(("%s %s 2>&1 >/dev/null"):format(tool, step)):match(pattern):gsub(",", "")))
  end
  return harness.quantile(counts, 0.5)
end

local CALLGRIND, INSTRUCTIONS = "valgrind --tool=callgrind --callgrind-out-file=/dev/null", "refs:%s+([%d,]+)"
local STRACE, SYSTEM_CALLS = "strace -f -c -U calls", "(%d+)%s+total"

for _, flags in ipairs { "", "--json" } do
  local ours, released = step_of(harness.binary, flags), step_of(harness.released() .. "/plandb", flags)
  local name = flags == "" and "done --next" or "done --next " .. flags
  local now, was = count(CALLGRIND, INSTRUCTIONS, ours), count(CALLGRIND, INSTRUCTIONS, released)
  harness.report(name .. ": instructions / 1.0.0's", now / was, { at_most = 0.85 }, ("%d / %d"):format(now, was))
  now, was = count(STRACE, SYSTEM_CALLS, ours), count(STRACE, SYSTEM_CALLS, released)
  harness.report(name .. ": system calls / 1.0.0's", now / was, nil, ("%d / %d"):format(now, was))
end
