-- An operation with hooks around it. `before` hooks and routers run before the write lock is taken, and the engine
-- checks again inside it; `on` hooks run after the commit.
local errors = require "plandb.base.errors"
local guard = require "plandb.runtime.plugins.guard"
local json = require "plandb.base.json"
local registry = require "plandb.runtime.registry"
local system = require "plandb.native.system"

local hooks = {}

local MAX_DEPTH, EVENT_PAGE = 8, 200

---How many hooks are under way. It travels in the environment, so that it counts through a hook's child processes too.
local DEPTH_VARIABLE = "PLANDB_HOOK_DEPTH"
local inherited_depth = math.tointeger(os.getenv(DEPTH_VARIABLE)) or 0
local depth = inherited_depth

---Set from the moment that hooks are found to recurse without end, until the outermost one returns.
local runaway = false

---@param db plandb.Database
---@param kind plandb.HookKind
---@param name? string
---@return plandb.Hook[]
function hooks.matching(db, kind, name)
  local found = {}
  for _, hook in ipairs(registry.hooks) do
    local serves = not (hook.plugin and hook.plugin.folder) or hook.plugin.folder == db:scope_of_plugins().folder
    found[#found + 1] = serves and hook.kind == kind and (not name or hook.name == name or hook.name == "*") and hook
      or nil
  end
  return found
end

---Whether the code that asks was called by a hook of this process.
---@return boolean
function hooks.are_running()
  return depth > inherited_depth
end

---@param hook plandb.Hook
---@param ... any
---@return boolean ok
---@return any result
function hooks.invoke(hook, ...)
  local is_named = hook.kind == "router" or hook.kind == "restriction"
  local what = (is_named and "the %s %s" or "the %s %s hook"):format(hook.kind, hook.name)
  depth = depth + 1
  system.setenv(DEPTH_VARIABLE, depth)
  local _ <close> = setmetatable({}, {
    __close = function()
      depth = depth - 1
      system.setenv(DEPTH_VARIABLE, depth > 0 and depth or nil)
      runaway = runaway and depth > inherited_depth
    end,
  })
  return guard.call(hook.plugin, what, hook.body, ...)
end

---@param db plandb.Database
---@param name string
---@param task table
---@param args table
function hooks.before(db, name, task, args)
  for _, hook in ipairs(hooks.matching(db, "before", name)) do
    local ok, failure = hooks.invoke(hook, db:with { project = task.project_id }, task, args)
    if not ok then
      error(failure, 0)
    end
  end
end

local NEW_TASK = { kind = "generic", priority = 0, status = "pending" }

---A task that does not exist yet, as a hook sees it: its fields, with the usual defaults. Writing changes them.
---@param fields table
---@return table
local function draft_of(fields)
  return setmetatable({}, {
    __newindex = fields,
    __index = function(_, key)
      if fields[key] == nil and key == "tags" then
        fields.tags = {}
      end
      if fields[key] == nil then
        return NEW_TASK[key]
      end
      return fields[key]
    end,
    __pairs = function()
      return pairs(fields)
    end,
  })
end

---@param db plandb.Database
---@param fields table
local function before_adding(db, fields)
  hooks.before(db, "add", draft_of(fields), fields)
  if fields.done then
    hooks.before(db, "complete", draft_of(fields), fields)
  end
end

---@param db plandb.Database
---@param args table
local function before_adding_each(db, args)
  local key = args.tasks and "tasks" or "subtasks"
  if
    type(args[key]) ~= "table"
    or #hooks.matching(db, "before", "add") + #hooks.matching(db, "before", "complete") == 0
  then
    return
  end
  local copies = {}
  for index, fields in ipairs(args[key]) do
    copies[index] = type(fields) == "table" and json.merge({}, fields) or fields
    local ok, failure = pcall(before_adding, db, copies[index])
    if not ok then
      failure = errors.from(failure)
      failure.item = index
      error(failure, 0)
    end
  end
  args[key] = copies
end

---The operations that a `before` hook can stop, and whether each finds the agent's own task when it is given no id.
local ON_A_TASK = {
  complete = true,
  fail = true,
  split = true,
  cancel = false,
  insert = false,
  amend = false,
  decompose = false,
  replan = false,
  pivot = false,
  reopen = false,
  move = false,
  delete = false,
  block = true,
  defer = true,
}

---@param args table
---@return string?
local function named_task(args)
  return args.task_id or args.id or args.task or args.after or args.after_task
end

---@param db plandb.Database
---@param operation string
---@param args table
local function before_changing(db, operation, args)
  local id = named_task(args)
  if #hooks.matching(db, "before", operation) == 0 or not (id or ON_A_TASK[operation]) then
    return
  end
  local task = id and db:get(id) or db:own_task()
  if not id and operation ~= "split" then -- so that it is the task that the hooks saw, whatever is claimed meanwhile
    args.task_id, args.agent, args.agent_id = task.id, db.agent or "default", nil
  end
  local ok, failure = pcall(hooks.before, db, operation, task, args)
  if not ok and operation == "complete" then -- an agent that has lost the task must hear that, and keep its result
    db:perform(operation, json.merge({ check_only = true }, args))
  end
  return ok or error(failure, 0)
end

---The operations that can cancel other tasks than the one that they name.
local CANCELLING = { cancel = true, replan = true, pivot = true, reject = true, move = true, delete = true }

---Previews an operation, to learn which tasks the `before cancel` hooks have yet to see.
---@param db plandb.Database
---@param operation string
---@param args table
local function before_cancelling(db, operation, args)
  if #hooks.matching(db, "before", "cancel") == 0 then
    return
  end
  local preview = json.merge(json.merge({}, args), { dry_run = true, effect = operation ~= "reject" or nil })
  local reply = db:perform(operation, preview)
  local seen = operation == "cancel" and db:get(named_task(args)).id
  for _, id in ipairs((reply.effect or reply).cancelled) do
    if id ~= seen then
      hooks.before(db, "cancel", db:get(id), { task_id = id, dry_run = args.dry_run })
    end
  end
  for _, id in ipairs(reply.deleted or {}) do -- or deleting would be a way round them
    local task = db:get(id)
    if task.status ~= "cancelled" then
      hooks.before(db, "cancel", task, { task_id = id, dry_run = args.dry_run })
    end
  end
end

---Likewise for the subtasks and dependents that reopen with a task.
---@param db plandb.Database
---@param args table
local function before_reopening(db, args)
  if hooks.matching(db, "before", "reopen")[1] then
    local reopened = db:perform("reopen", json.merge(json.merge({}, args), { dry_run = true, effect = false })).reopened
    for index = 2, #reopened do
      hooks.before(db, "reopen", db:get(reopened[index]), { task_id = reopened[index], dry_run = args.dry_run })
    end
  end
end

---@param db plandb.Database
---@param operation "edit_note"|"remove_note"
---@param args table
local function before_changing_note(db, operation, args)
  if hooks.matching(db, "before", operation)[1] then
    hooks.before(db, operation, db:get(db:get_note(args.note_id).task_id), args)
  end
end

---Runs the `before` hooks of any operation but a claim. They may change `args`.
---@param db plandb.Database
---@param operation string
---@param args table
function hooks.vet(db, operation, args)
  if depth > MAX_DEPTH or runaway then
    runaway = depth > inherited_depth
    errors.raise(
      "limit",
      ("hooks are calling one another without end, more than %d deep"):format(MAX_DEPTH),
      "let the hook skip what it made itself"
    )
  end
  if ON_A_TASK[operation] ~= nil then
    before_changing(db, operation, args)
  end
  if operation == "reopen" then
    before_reopening(db, args)
  elseif operation == "edit_note" or operation == "remove_note" then
    before_changing_note(db, operation, args)
  elseif operation == "add" or operation == "insert" or operation == "block" and args.title then
    before_adding(db, args)
  else
    before_adding_each(db, args)
  end
  if CANCELLING[operation] then
    before_cancelling(db, operation, args)
  end
  if args.next then
    local decide, order = hooks.decide_claims(db)
    if decide then
      args.next = nil -- the caller then claims by itself, through them
    elseif order and type(args.next) == "table" then
      args.next = json.merge({ order = order }, args.next)
    end
  end
end

---@param db plandb.Database
---@return boolean # whether any plugin's code has a say in a claim
---@return string? order if none has: that of a router which takes its first candidate, as the engine can by itself
function hooks.decide_claims(db)
  local router = hooks.matching(db, "router")[1]
  if router and router.body or hooks.matching(db, "restriction")[1] or hooks.matching(db, "before", "claim")[1] then
    return true
  end
  return false, router and router.order
end

---For a claim in which plugins' code has a say, gives the function that makes it. Any other gets its router's order.
---@param db plandb.Database
---@param operation string
---@param args table
---@return (fun(): table?)?
function hooks.route(db, operation, args)
  local decide, order
  if operation == "claim" then
    decide, order = hooks.decide_claims(db)
    args.order = args.order or order
  elseif operation == "claim_review" then
    decide = hooks.matching(db, "before", "review")[1]
  end
  if not decide then
    return nil
  end
  return function()
    return require("plandb.runtime.plugins.routing")[operation](db, args)
  end
end

---Nobody may be reading stderr, so the task keeps the failure too: once, and past the hooks, which may fail again.
---@param db plandb.Database
---@param task_id string
---@param message string
local function note_failure(db, task_id, message)
  local content = require("plandb.base.text").valid(message)
  for _, note in ipairs(db:notes(task_id)) do
    if note.content == content then
      return
    end
  end
  db:without_hooks():note(task_id, content)
end

---Runs the `on` hooks of one event. The change has been made, so a failure is only a warning.
---@param db plandb.Database
---@param event table
function hooks.fire(db, event)
  for _, hook in ipairs(hooks.matching(db, "on", event.event_type)) do
    local was_runaway = runaway
    local ok, failure = hooks.invoke(hook, db, event)
    if not ok and not was_runaway then
      errors.warn(failure.message)
      if event.task_id then
        pcall(note_failure, db, event.task_id, failure.message)
      end
    end
    if runaway then
      return
    end
  end
end

---@param db plandb.Database
---@param range plandb.EventRange
function hooks.after(db, range)
  db = db:with { project = range.project_id }
  local listeners = hooks.matching(db, "on")
  local only = #listeners == 1 and listeners[1].name ~= "*" and listeners[1].name or nil
  local after = range.first - 1
  while #listeners > 0 and after < range.last and not runaway do
    local page = db:events { after = after, through = range.last, type = only, limit = EVENT_PAGE }
    for index = 1, #page do
      if not runaway then
        hooks.fire(db, page[index])
      end
    end
    after = #page == EVENT_PAGE and page[#page].id or range.last
  end
end

return hooks
