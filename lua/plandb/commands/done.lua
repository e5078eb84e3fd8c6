local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local json = plandb.json

local outcome = {
  result = { type = "json", long = true, aliases = { "output" }, help = "What later tasks need to know: JSON or text" },
  files = { type = "list", help = "The files that you changed" },
  partial = { type = "boolean", help = "Only partly done; later tasks go ahead, and are told" },
  usage = options.usage,
}

local following = options.join(options.lease, options.claim_filters, {
  wait = { type = "duration", bare = true, help = "As --next, but sleep until a task is ready" },
})

---The task is done by now, so a refused claim must not read as if the report had failed.
---@param db plandb.Database
---@param args table
---@return table
local function claim_next(db, args)
  local ok, order = pcall(db.run, db, "go", options.pick(args, following), args.will_cut)
  if ok then
    return order
  end
  local idle = kit.idle { reason = "refused", blockers = {}, remaining = db:counts() }
  idle.error = kit.error_of(order)
  return idle
end

---Reports a task. If it then waits at a plugin's gate, and no worker sees to that, this does.
---@param db plandb.Database
---@param task_id? string
---@param report table
---@return table task as it is after that
local function complete(db, task_id, report)
  local task = kit.report(db, "complete", task_id, report)
  if task.skipped_gate then
    plandb.warn(
      ("%s has skipped the gate %s, so that has done nothing with its work"):format(task.id, task.skipped_gate)
    )
  elseif task.at_gate and kit.attend_gates(db:with { project = task.project_id }) == 0 then
    local now = db:show(task.id)
    for _, key in ipairs { "status", "at_gate", "error", "receipt", "retry_count", "completed_at" } do
      task[key] = now[key]
    end
    for _, dependent in ipairs(now.completed_at and now.dependents or {}) do
      if dependent.status == "ready" and dependent.kind ~= "suggests" then
        table.insert(task.unlocked, { id = dependent.id, title = dependent.title, status = dependent.status })
      end
    end
  end
  return task
end

local VERBS = { in_review = "submitted", done = "completed", done_partial = "completed" }

---The task's files that running tasks have too. It is done by now, so a failure to look is passed over.
---@param db plandb.Database
---@param task table
---@return table[]?
local function overlaps(db, task)
  local found = {}
  pcall(function()
    for _, file in ipairs(db:busy_files { task_id = task.id, project = task.project_id }) do
      local is_next = task.next and task.next.id == file.task_id -- which begins from this work
      found[#found + 1] = not is_next and file or nil
    end
  end)
  return found[1] and found
end

---@param file table
---@return string
local function describe_overlap(file)
  local other, line = show.name { id = file.task_id, title = file.title }, plandb.text.line
  return ("%s is also declared by %s, which %s is working on"):format(line(file.path), other, line(file.agent_id))
end

---@param task table
---@param args table
---@return string
local function render_completion(task, args)
  return show.join(
    "\n",
    show.outcome(VERBS[task.status] or "not accepted:", task),
    task.at_gate and ("it is done once it has passed the gate %s"):format(task.at_gate),
    task.error,
    task.status:find("^done") and show.receipt(task),
    task.post_condition and not json.text(task, "result") and "post-condition (acceptance): " .. task.post_condition,
    show.labelled("unlocked", task.unlocked),
    show.section(
      { heading = "warning, file conflicts", entries = task.file_conflicts, describe = describe_overlap },
      "--json"
    ),
    show.mail(task, args)
  )
end

plandb.command("done", {
  summary = "Report a task as done, with its result",
  example = [[plandb done ID --result '{"files": 3}' --next]],
  group = "The loop",
  writes = true,
  cuts = true,
  arguments = { options.own_task },
  options = options.join(outcome, options.holder, following, {
    next = { type = "boolean", help = "Then claim the next task, as go does" },
  }),

  run = function(db, args)
    local report = options.pick(args, outcome, options.holder)
    local goes_on = args.next or args.wait
    if goes_on and kit.is_built_in("go") then -- then the engine can do what it does, in the same transaction
      report.next = { kind = args.kind, tag = args.tag, lease = args.lease, start = true }
    end
    local task = complete(db, args.task_id, report)
    task.file_conflicts = args.files and overlaps(db, task)
    if not goes_on then
      return task
    end
    local completed = json.record("id status title unlocked", {
      id = task.id,
      status = task.status,
      title = task.title,
      unlocked = task.unlocked,
      file_conflicts = task.file_conflicts,
      at_gate = task.at_gate,
      error = task.error,
      receipt = task.receipt,
      post_condition = not json.text(task, "result") and task.post_condition or nil,
    })
    local order = task.next and kit.order(db, task.next, false, args.will_cut)
      or claim_next(db:with { project = task.project_id }, args)
    return json.record("completed next", { completed = completed, next = order })
  end,

  succeeded = function(data) -- with --next, the order says what came of it
    return data.completed ~= nil or VERBS[data.status] ~= nil
  end,

  render = function(data, args)
    if not data.completed then
      local is_job = data.id == os.getenv("PLANDB_TASK_ID") and os.getenv("PLANDB_ATTEMPT")
      local go = data.at_gate and "go --wait" or data.status == "ready" and "go " .. data.id or "go"
      local next_step = is_job and "stop; plandb work goes on" or show.follow_up(go, args)
      return render_completion(data, args) .. "\nnext: " .. next_step
    end
    local order = kit.is_built_in("go") and show.order(data.next, args) or kit.render("go", data.next, args)
    return render_completion(data.completed, args) .. "\n\n" .. order
  end,
})
