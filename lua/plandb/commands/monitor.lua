local errors = require "plandb.errors"
local plandb = require "plandb"
local signals = require "plandb.native.signals"
local ticks = require "plandb.team.ticks"
local time = require "plandb.time"

---Sleeps, and sweeps whenever a deadline passes meanwhile.
---@param db plandb.Database
---@param seconds number
---@return boolean stopped by a signal
local function rest(db, seconds)
  local time_left = require("plandb.work").countdown(seconds)
  while time_left() > 0 do
    if signals.take() then
      return true
    end
    local wake_in = db:outlook({ whole_project = true }).wake_in or math.huge
    if wake_in <= 0 then
      db:sweep()
    end
    db:wait(math.min(time_left(), wake_in))
  end
  return signals.take() ~= nil
end

---@param db plandb.Database
---@param args table
---@return plandb.Monitor? own nil if it was stopped while standing by
local function take_over(db, args)
  local name = ("%s:%d"):format(require("plandb.native.system").identity())
  while true do
    local current, is_live = ticks.monitor(db)
    local own = { name = name, interval = args.interval, started_at = db:clock(), ticked_at = db:clock(), ticks = 0 }
    if not is_live and ticks.swap_monitor(db, current, own) then
      return own
    elseif is_live and not args.standby then
      errors.raise("conflict", ("the monitor %s is live here"):format(current.name), "--standby waits for it to stop")
    elseif is_live and rest(db, args.interval) then
      return nil
    end
  end
end

plandb.command("monitor", {
  summary = "Sweep, and fire the tick event for plugins, until stopped",
  description = "It is optional: every claim sweeps, and work and serve tick without one. A project has one live\n"
    .. "monitor; one that has missed three ticks is taken over.",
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
    local own, count = take_over(db, args), 0
    while own do
      ticks.tick(db)
      count = count + 1
      local renewed = plandb.json.merge(plandb.json.merge({}, own), { ticked_at = db:clock(), ticks = count })
      if not ticks.swap_monitor(db, own, renewed) then
        errors.raise(
          "conflict",
          "another monitor took over, since this one's tick had gone stale",
          "plandb monitor status"
        )
      end
      own = renewed
      if args.once or rest(db, args.interval) then
        ticks.swap_monitor(db, own, nil)
        break
      end
    end
    return { ticks = count, stopped_at = time.format(db:clock()) }
  end,

  render = function(report)
    return "the monitor stopped after " .. plandb.text.count(report.ticks, "tick")
  end,
})
