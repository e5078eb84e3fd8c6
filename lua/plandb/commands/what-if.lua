local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local parameters = require "plandb.runtime.registry.parameters"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"

local ACTIONS = {
  "cancel",
  "insert",
  "amend",
  "split",
  "decompose",
  "replan",
  "pivot",
  "reopen",
  "move",
  "delete",
  "block",
  "defer",
  "note edit",
  "note rm",
}

---@param action string
---@return plandb.Command
local function command_of(action)
  return registry.command(action:find(" ") and action or "task " .. action)
end

---@param command? plandb.Command
---@param word string what the caller called it
---@return string action
local function action_of(command, word)
  for _, action in ipairs(ACTIONS) do
    if command == command_of(action) then
      return action
    end
  end
  errors.usage(
    ("what-if cannot preview '%s'"):format(command and command.name or word),
    "it previews " .. table.concat(ACTIONS, ", ")
  )
end

---Every argument of the previewed commands. Declaring them lets each interface list them, and see which are paths.
---@return table<string, plandb.Parameter>
local function previewed_parameters()
  local all = {}
  for _, action in ipairs(ACTIONS) do
    for name, parameter in pairs(parameters.of(command_of(action))) do
      if not all[name] and not parameters.common[name] and name ~= "task_id" then
        all[name] = json.merge({}, parameter)
        all[name].name, all[name].required, all[name].default = nil, nil, nil
      end
    end
  end
  all.parent_id = { help = "The task to pivot" }
  return all
end

---@param report {action: string, was?: table, becomes?: table}
---@return string
local function render_note(report)
  local style = require "plandb.views.style"
  return style.join(
    "\n",
    ("what if you %s (nothing was changed), on %s:"):format(report.action, (report.was or report.becomes).task_id),
    report.was and "goes: " .. report.was.content,
    report.becomes and "comes: " .. report.becomes.content
  )
end

plandb.command("what-if", {
  summary = "See what a change would do, without making it",
  description = "Write the command as you would run it: plandb what-if cancel ID --cascade. It is run and rolled back.",
  group = "Adapt",
  arguments = {
    { name = "mutation_type", flag = "command", required = true, help = "One of " .. table.concat(ACTIONS, ", ") },
    { name = "task_id", flag = "task", aliases = { "id" }, help = "The task to change" },
  },
  options = previewed_parameters(),
  forwards = action_of,

  run = function(db, args)
    local of_note = args.mutation_type:match("^note[ _](.+)")
    local words = of_note and { "note", of_note } or { args.mutation_type:match("^task[ _](.+)") or args.mutation_type }
    local command = require("plandb.runtime.registry.names").resolve(words)
    local action, given = action_of(command, args.mutation_type), json.merge({}, args)
    given.mutation_type = nil
    local reply = db:with({ dry_run = true }):run(command.name, given)
    if of_note then
      local was = not reply.added and db:get_note(reply.id) or nil
      local becomes = (reply.added or action == "note edit") and reply or nil
      return json.record("action was becomes", { action = action, was = was, becomes = becomes })
    end
    local is_insert = action == "insert"
    return json.record("action effect project_state created title_to_id", {
      action = action,
      effect = reply.effect,
      project_state = reply.project_state,
      reopened = reply.reopened,
      built_on_it = reply.built_on_it,
      deleted = reply.deleted,
      moved = reply.moved
          and { id = reply.id, from = reply.old_parent and reply.old_parent.id, to = reply.parent_task_id }
        or nil,
      deferred_until = action == "defer" and reply.deferred_until or nil,
      created = is_insert and { reply.id } or reply.created or {},
      title_to_id = is_insert and { [reply.title] = reply.id } or action == "block" and reply.created[1] and {
        [reply.blocker.title] = reply.blocker.id,
      } or reply.title_to_id or json.object(),
    })
  end,

  render = function(report)
    if report.action:find("^note ") then
      return render_note(report)
    end
    local caveat = #report.created > 0 and "; new tasks may get other ids" or ""
    local headline = ("what if you %s (nothing was changed%s):"):format(report.action, caveat)
    local tasks, moved = require "plandb.views.tasks", report.moved
    headline = require("plandb.views.style").join(
      "\n",
      headline,
      tasks.labelled("reopened", report.reopened or {}),
      report.built_on_it and require("plandb.views.effect").left_alone(report),
      moved and ("moved: %s, from %s to %s"):format(moved.id, moved.from or "the top", moved.to or "the top"),
      report.deferred_until and "deferred until " .. report.deferred_until,
      tasks.labelled("deleted", report.deleted or {})
    )
    return require("plandb.views.effect").report(headline, report)
  end,
})
