-- Claim plus complete from Lua, against a bare queue in C.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"
local uv = require "luv"

local JOBS, ROUNDS = 2000, 5

---@return number seconds
local function from_lua()
  local db <close> = plandb.open(plans.layered(JOBS), { agent = "a1" })
  return harness.time(function()
    for _ = 1, JOBS do
      db:complete(db:claim().id, { result = { files = 3 } })
    end
  end)
end

---@param sync string
---@return number seconds
local function bare(sync)
  return tonumber(
    harness.shell(("'%s/bench/bare_queue' '%s' %d %s"):format(harness.build, harness.new_file(), JOBS, sync))
  )
end

for _, sync in ipairs { "full", "normal" } do
  uv.os_setenv("PLANDB_SYNC", sync)
  local ours, floor = {}, {}
  for round = 1, ROUNDS do
    ours[round], floor[round] = JOBS / from_lua(), JOBS / bare(sync)
  end
  local rate, base = harness.quantile(ours, 0.5), harness.quantile(floor, 0.5)
  local what = ("claim + complete from Lua / a bare C queue, synchronous=%s"):format(sync)
  harness.report(what, rate / base, { at_least = 0.5 }, ("%.0f / %.0f a second"):format(rate, base))
end
uv.os_unsetenv("PLANDB_SYNC")
