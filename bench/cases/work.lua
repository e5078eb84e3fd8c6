-- A worker costs nothing while it waits, and little more than make while it works.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"
local uv = require "luv"

local TASKS, ROUNDS, SETTLE_MS, IDLE_SECONDS = 2000, 3, 500, 11

---@param pid integer
---@return number seconds that it has spent on a processor
local function processor_time(pid)
  local file <close> = assert(io.open(("/proc/%d/schedstat"):format(pid)))
  return file:read("n") / 1e9
end

---@return number # the percentage of a core that a worker uses while its only task waits for approval
local function idle_load()
  local path = plans.new(function(db)
    db:add { title = "Task", requires_approval = true }
  end)
  local has_ended = false
  local worker, pid = assert(uv.spawn(harness.binary, { args = { "--db", path, "work", "--", "true" } }, function()
    has_ended = true
  end))
  uv.sleep(SETTLE_MS)
  local before = processor_time(pid)
  uv.sleep(IDLE_SECONDS * 1000)
  local used = processor_time(pid) - before
  uv.run("nowait")
  assert(not has_ended, "it did not wait")
  worker:kill("sigterm")
  while not has_ended do
    uv.run("once")
  end
  worker:close()
  uv.run("nowait")
  return used / IDLE_SECONDS * 100
end

---@return string path of a makefile with the graph of plans.layered
local function makefile()
  local targets, rules = {}, {}
  for index = 1, TASKS do
    targets[index] = index
    rules[index] = ("%d: %s\n\t@true\n"):format(index, table.concat(plans.layered_task(index).deps or {}, " "))
  end
  local path, all = harness.new_folder() .. "/Makefile", table.concat(targets, " ")
  local file <close> = assert(io.open(path, "w"))
  assert(file:write((".PHONY: all %s\nall: %s\n"):format(all, all), table.concat(rules)))
  return path
end

local make, works, makes = ("make -j2 -f '%s'"):format(makefile()), {}, {}
for round = 1, ROUNDS do
  local path = plans.layered(TASKS)
  works[round] = harness.time(function()
    harness.shell("PLANDB_SYNC=normal " .. plans.command(path, "work -j2 -- true 2>/dev/null"))
  end)
  makes[round] = harness.time(function()
    harness.shell(make)
  end)
  local db <close> = plandb.open(path)
  assert(db:counts().done == TASKS, "the plan is not finished")
end
local worked, made = harness.quantile(works, 0.5), harness.quantile(makes, 0.5)
harness.report(
  "work -j2 -- true / make -j2, on 2,000 tasks",
  worked / made,
  { at_most = 1.5 },
  harness.in_ms(worked, made)
)

local load = idle_load()
harness.report("an idle worker, in percent of a core", load, { at_most = 0.5 }, ("%.4f%%"):format(load))

local flood = plans.command(plans.layered(1), "work -- sh -c 'yes a line of output | head -c 200000000'")
harness.report("a worker whose job prints 200 MB: resident MB", harness.peak_memory(flood), { at_most = 100 })
