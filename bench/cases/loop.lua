-- One step of the loop, as a whole process: against the floor, and against the size of the plan.
local harness = require "harness"
local plans = require "plans"

local floor = harness.new_file()
harness.shell(("sqlite3 '%s' 'PRAGMA journal_mode = WAL; CREATE TABLE t (n); INSERT INTO t VALUES (0)'"):format(floor))
local update = ("sqlite3 '%s' 'UPDATE t SET n = n + 1'"):format(floor)
local ours, shell = harness.compare({ plans.step(plans.layered(1000)), update }, 500)
for _, target in ipairs { { "the sqlite3 shell's UPDATE", 1.25 }, { "the same, against the floor", 1.0 } } do
  local what = "done --next on 1,000 tasks / " .. target[1]
  harness.report(what, ours / shell, { at_most = target[2] }, harness.in_ms(ours, shell))
end

local function flat(name, command_for)
  local large, small = command_for(plans.layered(100000)), command_for(plans.layered(1000))
  harness.ratio(name .. ": 100,000 tasks / 1,000", large, small, 1.2)
  return large
end

local step = flat("done --next", plans.step)

-- Each `go` keeps its task, so this plan needs many that are ready at once.
local function wide(size)
  return plans.command(
    plans.new(function(db)
      plans.add(db, size, function(index)
        return { title = "Task " .. index }
      end)
    end),
    "go --agent a1"
  )
end
harness.ratio("go: 100,000 tasks / 1,000", wide(100000), wide(1000), 1.2)

flat("add", function(path)
  return plans.command(path, "add 'One more'")
end)
flat("status", function(path)
  return plans.command(path, "status")
end)
harness.report("done --next on 100,000 tasks: resident MB", harness.peak_memory(step), { at_most = 16 })
