local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("diff", {
  summary = "Show what a task has changed: so far, as handed in, or as it landed",
  description = "It needs a plugin that gives tasks their own branches: land, or worktree.",
  group = "Tasks",
  arguments = { kit.options.task },
  options = { names = { type = "boolean", aliases = { "stat", "name_only" }, help = "Only the names of the files" } },

  run = function(db, args)
    local task = db:get(args.task_id)
    local change = db:change_of(task)
    if not change then
      kit.raise(
        "not_found",
        ("no change of %s is on record"):format(task.id),
        "a task has one from its claim until it is reopened, if a plugin such as land is on: plandb plugin list"
      )
    end
    return plandb.json.record("task_id files diff truncated", {
      task_id = task.id,
      files = change.files,
      diff = not args.names and change.diff or nil,
      truncated = change.truncated or false,
    })
  end,

  render = function(change)
    if not change.files[1] then
      return change.task_id .. " has changed no file"
    elseif change.diff then
      return change.diff:gsub("\n$", "") .. (change.truncated and "\n[cut: the rest is in git]" or "")
    end
    local names = {}
    for index, name in ipairs(change.files) do
      names[index] = plandb.text.line(name, 4096)
    end
    return table.concat(names, "\n")
  end,
})
