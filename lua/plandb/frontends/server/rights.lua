-- What the bearer of a named token may do. The rules are about engine operations, and go with the handle that a command
-- is given, so they hold for aliases, previews and plugins' commands alike.
local engine = require "plandb.native.engine"
local errors = require "plandb.base.errors"
local hooks = require "plandb.runtime.plugins.hooks"
local json = require "plandb.base.json"

local rights = {}

---@class plandb.Bearer
---@field name string
---@field admin boolean

---The writes that are open to every token. Any other is an admin's, so a new operation begins closed.
local EVERYDAY = {}
for operation in
  ([[use_project set_scope add add_many merge update add_dep remove_dep cancel insert amend split decompose replan pivot
  note write_artifact add_context prune set_data claim start heartbeat progress pause release complete fail retry
  record_usage sweep ask collect_answer register_agent deregister_agent agent_heartbeat send broadcast ack
  cancel_message claim_review signal reopen move delete block defer edit_note remove_note]]):gmatch("%S+")
do
  EVERYDAY[operation] = true
end

local DEEDS = {
  answer = "answer a question",
  create_project = "start a project",
  update_project = "change a project",
  repair = "repair the plan",
}

---@param bearer plandb.Bearer
---@param deed string
local function refuse(bearer, deed)
  errors.raise(
    "refused",
    ("only an admin's token may %s, and that of %s is not one"):format(deed, bearer.name),
    "leave it to a person; plandb token create NAME --admin makes such a token"
  )
end

---Raises unless the bearer may go by this name.
---@param bearer plandb.Bearer
---@param name any
function rights.check_name(bearer, name)
  if name ~= bearer.name and not (bearer.admin and name == "admin") then
    errors.raise(
      "refused",
      ("this token belongs to %s, and cannot act as %s"):format(bearer.name, name or "default"),
      "leave the name out, or send that agent's own token"
    )
  end
end

---@param list any
---@return table[] # its tables; the engine refuses whatever else it holds
local function records_in(list)
  local records = {}
  for _, item in ipairs(type(list) == "table" and list or {}) do
    if type(item) == "table" then
      records[#records + 1] = item
    end
  end
  return records
end

---@param bearer plandb.Bearer
---@param records any that an import brings
local function check_authors(bearer, records)
  for _, record in ipairs(records_in(records)) do
    if record.agent_id and record.agent_id ~= bearer.name then
      refuse(bearer, ("import history under the name of %s"):format(record.agent_id))
    end
  end
end

---@param bearer plandb.Bearer
---@param task table its fields
local function check_task(bearer, task)
  local is_past_gate = (task.requires_approval or task.requires_review) and (task.status or "pending") ~= "pending"
  if task.approved_by or is_past_gate then
    refuse(bearer, "import a task that has had its verdict")
  elseif task.pre_hook or task.post_hook then -- a shell beside the plan can do anything to it
    refuse(bearer, "set a task's shell hooks")
  end
  check_authors(bearer, task.notes)
end

---Ties a verdict to the review that the bearer holds. The engine then refuses it for any other gate, task or name.
---@param db plandb.Database
---@param operation "approve"|"reject"
---@param args table
local function tie_to_review(db, operation, args)
  local id = args.task_id or args.id or args.task
  for _, review in ipairs(args.review == nil and type(id) == "string" and db:reviews(id) or {}) do
    args.review = review.agent_id == db.bearer.name and review.number or args.review
  end
  if not math.type(args.review) then
    local found, task = pcall(db.get, db, id)
    local is_claimable = found and task.status == "in_review" and not task.at_gate
    refuse(db.bearer, operation .. (is_claimable and " without holding the task's review" or ""))
  end
end

---A parent finishes without the parts that are taken from it, and so without their verdicts.
---@param db plandb.Database
---@param operation "move"|"delete"
---@param args table
local function take_no_gate(db, operation, args)
  local task = db:get(args.task_id or args.id or args.task)
  if operation == "move" and not task.parent_task_id then
    return
  end
  local members = db:list { within = task.id, project = task.project_id }
  members[#members + 1] = task
  for _, member in ipairs(members) do
    local is_done = member.status == "done" or member.status == "done_partial"
    if not is_done and (member.approval_status == "pending" or member.requires_review or member.at_gate) then
      refuse(db.bearer, ("%s %s before its verdict"):format(operation, member.id))
    end
  end
end

---@param db plandb.Database
---@param bearer plandb.Bearer not an admin
---@param operation string
---@param args table
local function check_everyday(db, bearer, operation, args)
  if operation == "approve" or operation == "reject" then
    tie_to_review(db, operation, args)
    rights.check_name(bearer, args.by or bearer.name)
  elseif not EVERYDAY[operation] then
    refuse(bearer, DEEDS[operation] or "run " .. operation)
  elseif args.force then
    refuse(bearer, "use force")
  elseif args.project_name and not db:projects()[1] then
    refuse(bearer, DEEDS.create_project)
  elseif (operation == "register_agent" or operation == "deregister_agent") and args.name then
    rights.check_name(bearer, args.name)
  elseif operation == "move" or operation == "delete" then
    take_no_gate(db, operation, args)
  elseif
    (operation == "edit_note" or operation == "remove_note") and db:get_note(args.note_id).agent_id ~= bearer.name
  then
    refuse(bearer, "change another's note")
  end
  local tasks = records_in(args.tasks or args.subtasks)
  check_task(bearer, args)
  for _, task in ipairs(tasks) do
    check_task(bearer, task)
  end
  check_authors(bearer, tasks)
  check_authors(bearer, args.context)
  check_authors(bearer, args.events)
end

---Anybody may read. Hooks are the plan's own rules, and not the caller's deeds, so they keep every right.
---@param operation string
---@return boolean
local function is_ruled(operation)
  local name, _, _, writes = engine.operation(operation)
  return name == operation and writes and not hooks.are_running()
end

---@param db plandb.Database
---@param operation string
---@param args table
local function check(db, operation, args)
  local bearer = db.bearer
  rights.check_name(bearer, args.agent or args.agent_id or db.agent)
  if not bearer.admin then
    check_everyday(db, bearer, operation, args)
  elseif args.by then
    rights.check_name(bearer, args.by)
  end
end

---@param args table
---@return boolean
local function adds_finished_work(args)
  for _, task in ipairs(records_in(args.tasks or args.subtasks or { args })) do
    if task.done or task.status == "done" or task.status == "done_partial" then
      return true
    end
  end
  return false
end

---A task finishes with its parts, so a finished part could carry it past its approval.
---@param db plandb.Database
---@param reply table of an operation that added tasks
local function check_gates_above(db, reply)
  for _, id in ipairs(reply.created or { reply.id }) do
    local task = db:get(id, { project = reply.project_id })
    local is_finished = task.status == "done" or task.status == "done_partial"
    while is_finished and task.parent_task_id do
      task = db:get(task.parent_task_id, { project = task.project_id })
      if task.approval_status == "pending" then
        refuse(db.bearer, ("add finished work to %s before its approval"):format(task.id))
      end
    end
  end
end

---The operations that cancel tasks, and whether each reports its effect unasked.
local CANCELLING = { cancel = false, replan = true, pivot = true, move = true, delete = true }

---A parent finishes without its cancelled parts, so cancelling a gate would stand in for its verdict.
---@param db plandb.Database
---@param operation string one of CANCELLING
---@param args table
---@return table reply
local function cancel_no_gate(db, operation, args)
  local reply = getmetatable(db).perform(db, operation, json.merge(args, { effect = true }))
  for _, id in ipairs(reply.effect.cancelled) do
    local task = db:get(id)
    if task.approval_status == "pending" or task.requires_review then
      refuse(db.bearer, ("cancel %s before its verdict"):format(id))
    end
  end
  if args.effect == false or not (args.effect or CANCELLING[operation]) then
    reply.effect, reply.project_state = nil, nil
  end
  return reply
end

---The methods that a bearer's handle has in place of the usual ones.
local GUARDED = {}

---A refusal comes before the `before` hooks, which may be costly.
---@param db plandb.Database
---@param operation string
---@param args? table
---@return fun(changes?: table): any
function GUARDED.prepare(db, operation, args)
  if is_ruled(operation) then
    check(db, operation, args or {})
  end
  return getmetatable(db).prepare(db, operation, args)
end

---@param db plandb.Database
---@param operation string
---@param args table
---@return any
function GUARDED.perform(db, operation, args)
  local perform = getmetatable(db).perform
  if not is_ruled(operation) then
    return perform(db, operation, args)
  end
  check(db, operation, args)
  local cancels, finishes = CANCELLING[operation] ~= nil, adds_finished_work(args)
  if db.bearer.admin or db.dry_run or args.dry_run or not (cancels or finishes) then
    return perform(db, operation, args)
  end
  return db:transaction(function()
    local reply = (cancels and cancel_no_gate or perform)(db, operation, args)
    if finishes then
      check_gates_above(db, reply)
    end
    return reply
  end)
end

---The handle for one remote call. Those that are made from it have the same limits.
---@param db plandb.Database
---@param header {agent?: string, project?: string, bearer?: plandb.Bearer}
---@return plandb.Database
function rights.handle_for(db, header)
  db = db:with { agent = header.agent, project = header.project }
  if not header.bearer then
    return db
  end
  return db:with(json.merge({ agent = header.bearer.name, bearer = header.bearer }, GUARDED))
end

return rights
