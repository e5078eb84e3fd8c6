local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local PAGE = 500

---Yields each event, and keeps its place in `wanted`.
---@param db plandb.Database
---@param wanted table
local function follow(db, wanted)
  while true do
    local page = db:events(wanted, { limit = PAGE })
    for _, event in ipairs(page) do
      wanted.after = event.id
      coroutine.yield(event)
    end
    if #page < PAGE then
      db:wait()
    end
  end
end

plandb.command("events watch", {
  summary = "Print each event as it happens, until interrupted",
  group = "Projects",
  local_only = true,
  streams = true,
  options = options.event_filters,

  run = function(db, args)
    local wanted = options.pick(args, options.event_filters)
    wanted.project = not args.task_id and db:get_project().id or nil
    local latest = db:events { task_id = args.task_id, newest = true, limit = 1 }[1]
    wanted.after = wanted.after or latest and latest.id
    return coroutine.wrap(function()
      kit.outlast(db, kit.countdown(true), function()
        follow(db, wanted)
      end)
    end)
  end,

  render = function(event)
    return show.columns { show.event(event) }
  end,
})
