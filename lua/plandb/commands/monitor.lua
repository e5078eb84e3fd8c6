local Snapshots = require "plandb.services.snapshots"
local durable = require "plandb.runtime.plugins.durable"
local errors = require "plandb.base.errors"
local gates = require "plandb.services.gates"
local outlast = require "plandb.kit.outlast"
local plandb = require "plandb"
local signals = require "plandb.native.signals"
local system = require "plandb.native.system"
local ticks = require "plandb.services.ticks"
local time = require "plandb.base.time"
local work = require "plandb.kit.loop"

local is_stopping = false

---@return number # seconds: no end to them, until a signal comes
local function time_to_run()
  is_stopping = is_stopping or signals.take() ~= nil
  return is_stopping and 0 or math.huge
end

---Sleeps, and sweeps whenever a deadline passes meanwhile.
---@param db plandb.Database
---@param seconds number
---@param attend? fun(): number what else to do on waking; it gives the seconds until it is due again
---@return boolean stopped by a signal
local function rest(db, seconds, attend)
  local time_left = work.countdown(seconds)
  while time_to_run() > 0 and time_left() > 0 do
    local outlook = db:outlook { whole_project = true }
    local wake_in = outlook.wake_in or math.huge
    if wake_in <= 0 then
      db:sweep()
    elseif outlook.flows_due and db:move_flows() then
      wake_in = 0
    end
    wake_in = math.min(wake_in, attend and attend() or math.huge)
    db:wait(math.min(time_left(), wake_in))
  end
  return is_stopping
end

---@param current? plandb.Monitor
---@param own plandb.Monitor
---@return boolean
local function is_own(current, own)
  return current ~= nil and current.name == own.name and current.started_at == own.started_at
end

---@param db plandb.Database
---@param own plandb.Monitor
---@param standby? boolean
---@return boolean is_ours false if it was stopped while standing by
local function take_over(db, own, standby)
  while true do
    local current, is_live = ticks.monitor(db)
    if is_own(current, own) then -- by a commit that was never confirmed
      return true
    elseif not is_live then
      own.started_at, own.ticked_at = db:clock(), db:clock()
      if ticks.swap_monitor(db, current, own) then
        return true
      end
    elseif not standby then
      errors.raise("conflict", ("the monitor %s is live here"):format(current.name), "--standby waits for it to stop")
    elseif rest(db, own.interval) then
      return false
    end
  end
end

---Stores a new record in place of our own, or removes that.
---@param db plandb.Database
---@param own plandb.Monitor
---@param new? plandb.Monitor
---@return boolean was_ours
local function replace(db, own, new)
  local current = ticks.monitor(db)
  return is_own(current, own) and ticks.swap_monitor(db, current, new)
end

---@param db plandb.Database
---@param own plandb.Monitor
local function tick(db, own)
  ticks.tick(db)
  own.ticks, own.ticked_at = own.ticks + 1, db:clock()
  if not replace(db, own, own) then
    errors.raise("conflict", "another monitor took over, since this one's tick had gone stale", "plandb monitor status")
  end
end

plandb.command("monitor", {
  summary = "Sweep, and tick for plugins and see to their gates, until stopped",
  description = "It is optional: every claim sweeps, and work and serve tick without one. A project has one live\n"
    .. "monitor; one that has missed three ticks, or whose process is gone, is taken over.",
  group = "Team",
  writes = true,
  local_only = true,
  options = {
    interval = { type = "duration", default = ticks.INTERVAL, help = "The time between ticks" },
    standby = { type = "boolean", help = "If another is live, wait to take over from it" },
    once = { type = "boolean", help = "Tick once and exit, as from cron" },
  },

  run = function(db, args)
    if args.interval < 0.01 then
      errors.usage("--interval must be at least 10ms", "plandb monitor --interval 10s")
    end
    db = db:with { project = db:get_project().id }
    signals.catch("INT", "TERM", "HUP")
    is_stopping = false
    local name = ("%s:%d"):format(system.identity())
    local own, is_ours =
      { name = name, interval = args.interval, ticks = 0, process_space = system.process_space() }, false
    local snapshots, watch = Snapshots.new(), {}
    local function pulse() -- a slow gate or hook must not make this monitor look dead
      if db:clock() >= own.ticked_at + own.interval * 1000 then
        tick(db, own)
      end
    end
    db.link.delivers = "never"
    local function attend()
      local gates_due_in = gates.attend(db, watch, pulse)
      local hooks_due_in, has_run = durable.attend(db, { pulse = pulse })
      return math.min(gates_due_in, has_run and 0 or hooks_due_in)
    end
    outlast(db, args.once and work.countdown() or time_to_run, function()
      is_ours = is_ours or take_over(db, own, args.standby)
      if is_ours then
        repeat
          tick(db, own)
          if args.once then
            attend()
          else
            snapshots:advance(db)
          end
        until args.once or rest(db, args.interval, attend)
        replace(db, own, nil)
      end
    end)
    snapshots:finish()
    return { ticks = own.ticks, stopped_at = time.format(db:clock()) }
  end,

  render = function(report)
    return "the monitor stopped after " .. plandb.text.count(report.ticks, "tick")
  end,
})
