local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local LISTED = 50

---@param task table
---@return string
local function facts(task)
  local rows = {}
  local function add(label, value)
    rows[#rows + 1] = value and value ~= "" and { label, value } or nil
  end
  local function line(value)
    return value and plandb.text.line(value)
  end
  local counts = task.child_counts
  local tally = show.tally(task.children)
  if counts then
    tally = counts.done + counts.open > 0 and ("%d/%d done"):format(counts.done, counts.done + counts.open)
  end
  add("status", show.join(", ", show.status(task), tally, task.progress and task.progress .. "%"))
  add("kind", ("%s, priority %d"):format(line(task.kind), task.priority))
  add("flow", task.flow and ("%s, which %s"):format(line(task.flow), show.flow(task)))
  add("parent", task.parent_task_id)
  add("tags", line(table.concat(task.tags, ", ")))
  add("files", line(table.concat(task.files, ", ")))
  add("assigned to", line(task.assignee))
  add(
    "agent",
    task.agent_id and show.join(", ", line(task.agent_id), task.lease_until and "lease until " .. task.lease_until)
  )
  add(
    "attempt",
    task.attempt > 1
      and ("%d, with %d of %d retries used"):format(
        task.attempt,
        math.min(task.retry_count, task.max_retries),
        task.max_retries
      )
  )
  add("took", task.ledger[1] and show.join(", ", show.duration(kit.total_seconds(task.ledger)), show.usage(task.usage)))
  add("retry at", task.retry_at)
  add("timeout", task.timeout_seconds and task.timeout_seconds .. "s")
  add("approval", task.approval_status)
  add("review", task.requires_review and "required")
  add("waits at gate", line(task.at_gate))
  add("landed", task.completed_at and task.status ~= "cancelled" and show.receipt(task))
  add("last verdict", task.approved_by and line(show.join(": ", task.approved_by, task.approval_comment)))
  add("created", task.created_at)
  add("finished", task.completed_at)
  add("metadata", line(plandb.json.text(task, "metadata")))
  return show.columns(rows, "  ")
end

---@param heading string
---@param list table[]
---@param total? integer if the list is only the start
---@return string?
local function relatives(heading, list, total)
  total = total or #list
  local rows = {}
  for index = 1, math.min(#list, LISTED) do
    local task = list[index]
    rows[index] = { task.id, show.status(task), show.title(task.title), task.kind ~= "feeds_into" and task.kind or "" }
  end
  local more = total > LISTED and ("  showing %d of %d; --json gives every one"):format(LISTED, total)
  return #list > 0 and show.join("\n", heading .. ":", show.columns(rows, "  "), more) or nil
end

---@param wait table
---@return string
local function describe_wait(wait)
  if wait.why == "approval" then
    return "the approval of " .. show.name(wait)
  elseif wait.why == "deferred" then
    return ("%s, until which %s is deferred"):format(wait.deferred_until, show.name(wait))
  elseif wait.why == "question" then
    return "the answer to the question of " .. show.name(wait)
  end
  local through = wait.through and (", because its ancestor %s does"):format(wait.through) or ""
  return ("%s, %s%s"):format(show.name(wait), wait.status, through)
end

---@param attempt table
---@return string, string?
local function describe_attempt(attempt)
  local line, error = show.attempt(attempt)
  local took = show.join(
    ", ",
    attempt.seconds and ("%s from %s"):format(show.duration(attempt.seconds), attempt.started_at),
    show.usage(attempt.usage),
    attempt.runner and "runner " .. plandb.text.line(attempt.runner),
    attempt.session and "session " .. plandb.text.line(attempt.session)
  )
  return show.join("; ", line, took), error
end

---@param review table
---@return string, string?
local function describe_review(review)
  local outcome = review.outcome:gsub("_", " ")
  local line = ("review %d by %s, %s"):format(review.number, plandb.text.line(review.agent_id), outcome)
  return show.join("; ", line, show.usage(review.usage)), review.comment
end

---@param ask table
---@return string, string
local function describe_ask(ask)
  local answer = show.join(" ", ask.status, ask.answered_by and "by " .. plandb.text.line(ask.answered_by))
  if ask.status == "open" then
    answer = ("open (plandb answer %s TEXT, or approve, or reject)"):format(ask.task_id)
  end
  return ("%s asked, %s"):format(plandb.text.line(ask.agent_id), answer), show.join("\nanswer: ", ask.text, ask.comment)
end

plandb.command("show", {
  summary = "Show a task: its fields, edges, children and notes, and why it waits",
  group = "The loop",
  cuts = true,
  arguments = { options.task },

  run = function(db, args)
    return db:snapshot(function()
      local task = db:show(args.task_id, { limit = args.will_cut and LISTED })
      task.ledger = kit.ledger(db:with { project = task.project_id }, { task_id = task.id })
      task.reviews = db:reviews(task.id)
      task.usage =
        kit.total_usage(table.move(task.reviews, 1, #task.reviews, #task.ledger + 1, { table.unpack(task.ledger) }))
      kit.mark_unknown_flows(db, { task, table.unpack(task.blockers) })
      return task
    end)
  end,

  render = function(task)
    local function field(label, value)
      return value and label .. ": " .. value
    end
    return show.join(
      "\n\n",
      show.paint("bold", task.id .. "  " .. plandb.text.line(task.title)) .. "\n" .. facts(task),
      task.description,
      show.join(
        "\n",
        field("pre-condition", task.pre_condition),
        field("post-condition (acceptance)", task.post_condition),
        field("pre-hook", task.pre_hook),
        field("post-hook", task.post_hook),
        field("input", plandb.json.text(task, "input")),
        field("progress", not task.flow and task.progress_note),
        field("error", task.error),
        field("result", show.result(task))
      ),
      show.section({ heading = "waits for", entries = task.waits_for, describe = describe_wait }, "--json"),
      #task.blockers > 0 and "what would free it:\n" .. show.blockers(task.blockers),
      relatives("depends on", task.dependencies),
      relatives("needed by", task.dependents),
      relatives("subtasks", task.children, task.child_counts and task.child_counts.total),
      show.section { heading = "attempts", entries = task.ledger, describe = describe_attempt },
      show.section { heading = "reviews", entries = task.reviews, describe = describe_review },
      show.section { heading = "artifacts", entries = task.artifacts, describe = show.offer },
      show.section { heading = "questions", entries = task.asks, describe = describe_ask },
      show.section { heading = "notes", entries = task.notes, describe = show.note }
    )
  end,
})
