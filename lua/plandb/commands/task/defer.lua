local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local LONGEST_SECONDS = 1e10

local fields = { note = { long = true, help = "What to remember when it comes back" } }

---@param db plandb.Database
---@param args table
---@return integer epoch milliseconds
local function wake_at(db, args)
  local moment, seconds = args["until"], args["for"]
  if (moment == nil) == (seconds == nil) then
    kit.usage("defer needs either --until or --for", "as in --for 2h, or --until 2025-01-31T09:00:00Z")
  elseif seconds then
    return db:clock() + math.floor(math.min(seconds, LONGEST_SECONDS) * 1000)
  end
  return plandb.time.parse(moment)
    or kit.usage(("'%s' is not a time"):format(moment), "write it as 2025-01-31T09:00:00Z, or use --for 2h")
end

plandb.command("task defer", {
  summary = "Hold a task, and its subtasks, until a time",
  description = "A task that you hold is handed back, at no cost to its attempts. --for 0 ends a deferral.",
  example = "plandb defer ID --for 2h",
  group = "Adapt",
  writes = true,
  arguments = { options.own_task },
  options = options.join(fields, options.holder, {
    ["until"] = { help = "A date, or a date and time; in UTC unless it has an offset" },
    ["for"] = { type = "duration", unflagged = true, help = "How long, as in 90s or 2h" },
  }),

  run = function(db, args)
    local request = options.pick(args, fields, options.holder)
    request.wake_at = wake_at(db, args)
    return db:defer(args.task_id, request)
  end,

  render = function(task)
    if not task.deferred_until then
      return show.outcome("ended the deferral of", task)
    end
    return ("deferred %s until %s"):format(show.name(task), task.deferred_until)
  end,
})
