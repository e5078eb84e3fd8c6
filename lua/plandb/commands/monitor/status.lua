local plandb = require "plandb"
local ticks = require "plandb.services.ticks"

plandb.command("monitor status", {
  summary = "Say whether a monitor is live in this project",
  group = "Team",

  run = function(db)
    local monitor, is_live = ticks.monitor(db)
    return plandb.json.record("status live name interval ticks started_at last_tick", {
      status = is_live and "live" or monitor and "stale" or "none",
      live = is_live,
      name = monitor and monitor.name,
      interval = monitor and monitor.interval,
      ticks = monitor and monitor.ticks,
      started_at = monitor and plandb.time.format(monitor.started_at),
      last_tick = monitor and plandb.time.format(monitor.ticked_at),
    })
  end,

  render = function(monitor)
    if not monitor.name then
      return "no monitor is running; it is optional, and plandb monitor starts one"
    end
    return ("the monitor %s is %s: it ticks every %gs, last at %s"):format(
      monitor.name,
      monitor.status,
      monitor.interval,
      monitor.last_tick
    )
  end,
})
