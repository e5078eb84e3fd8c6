local cursors = require "plandb.runtime.plugins.cursors"
local delivery = require "plandb.runtime.plugins.delivery"
local durable = require "plandb.runtime.plugins.durable"
local kit = require "plandb.kit"
local plandb = require "plandb"

---@param db plandb.Database
---@param name string
local function check_skip(db, name)
  local cursor = cursors.store(db):get(name)
  if not (cursor and cursor.error and cursors.hooks(db)[name]) then
    kit.raise("not_found", ("no durable hook named '%s' is loaded and failing"):format(name), "plandb status")
  end
end

---@param db plandb.Database
---@return boolean # whether a name that is loaded here is failing, or in another process's hands
local function is_unfinished(db)
  local named = cursors.hooks(db)
  for _, hook in ipairs(cursors.list(db)) do
    if named[hook.name] and hook.state ~= "current" then
      return true
    end
  end
  return false
end

plandb.command("events deliver", {
  summary = "Give the durable hooks what they have not seen, now, and say how each stands",
  description = "Any write does this too, but waits out a failing hook's back-off. It exits with 1 if one still fails.",
  group = "Projects",
  writes = true,
  local_only = true,
  options = {
    skip = { help = "A failing hook, which is to pass over the event that it fails on" },
    wait = { type = "duration", help = "Go on trying a failing hook for so long" },
  },

  run = function(db, args)
    db = db:with { project = db:get_project().id }
    db.link.delivers = "never"
    if db:scope_of_plugins().blocked then
      error(db:scope_of_plugins().blocked)
    elseif args.skip then
      check_skip(db, args.skip)
    end
    local time_left, options, delivered = kit.countdown(args.wait), { at_once = true, skip = args.skip }, 0
    while durable.may_deliver(db) do
      local run = delivery.run(db, { db.project }, options)
      delivered, options = delivered + run.delivered, nil
      if run.due_in > time_left() or not is_unfinished(db) then
        break
      end
      db:wait(run.due_in)
    end
    return plandb.json.record("delivered hooks", { delivered = delivered, hooks = cursors.list(db) })
  end,

  succeeded = function(report)
    for _, hook in ipairs(report.hooks) do
      if hook.state == "failing" then
        return false
      end
    end
    return true
  end,

  render = function(report)
    return kit.show.hooks(report.hooks) or "this project has no durable hook"
  end,
})
