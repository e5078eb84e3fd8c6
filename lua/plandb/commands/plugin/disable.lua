local editing = require "plandb.runtime.plugins.editing"
local errors = require "plandb.base.errors"
local plandb = require "plandb"
local requirements = require "plandb.runtime.plugins.requirements"

---@param db plandb.Database
---@param name string
local function drop(db, name)
  local unfinished = db:exists() and db:projects()[1] and db:at_gate { gate = name, ahead = true } or {}
  requirements.drop(db, name)
  if unfinished[1] then
    local names = require("plandb.views.tasks").names(unfinished)
    plandb.warn(("%s will not finish what it began, so a person must now review: %s"):format(name, names))
  end
end

plandb.command("plugin disable", {
  summary = "Switch off a plugin that plugin enable switched on",
  description = "The plan no longer requires it, or keeps events for it. That also works when its file is gone.",
  group = "Lua",
  local_only = true,
  arguments = { { name = "name", required = true, help = "The plugin" } },

  run = function(db, args)
    local file = args.name .. ".lua"
    local existing, path = editing.read(db, file)
    local function forget_hooks()
      return require("plandb.runtime.plugins.cursors").forget(db, function(_, cursor)
        return cursor.plugin == args.name
      end)
    end
    if not existing and (forget_hooks() or requirements.has(db, args.name)) then
      drop(db, args.name)
      return editing.forget(db, args.name, file)
    elseif not existing or args.name:find("/") then
      errors.raise(
        "not_found",
        ("%s is not enabled here: there is no %s"):format(args.name, path),
        "plandb plugin list"
      )
    elseif not editing.only_uses(existing, args.name) then
      errors.raise(
        "conflict",
        path .. " holds code of its own, which would be lost",
        ("move it away, then run plandb trust; if the plan requires it, also plandb plugin disable %s"):format(
          args.name
        )
      )
    end
    drop(db, args.name)
    local report = editing.write(db, args.name, file, nil)
    forget_hooks()
    return report
  end,

  render = editing.render("disabled"),
})
