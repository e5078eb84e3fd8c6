-- The work order that `go` and `resume` print.
local json = require "plandb.base.json"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local order = {}

---@param reply {unread?: integer}
---@param args table the command's
---@return string?
function order.mail(reply, args)
  return (reply.unread or 0) > 0 and require("plandb.views.messages").mention(reply, args) or nil
end

---What one section may take of a model's context, in bytes, and the least that one entry of it gets.
local SECTION_BYTES, ENTRY_BYTES = 24000, 400

---Past this, the rest of a section's entries are only counted. The engine's `room` rests on these three sizes.
order.LIST_BYTES = 36000

---@param whole string
---@param size number
---@param command string that prints all of it
---@return string
local function cut(whole, size, command)
  if #whole <= size then
    return whole
  end
  return ("%s\n[cut: %d of %d bytes; all of it: %s]"):format(text.head(whole, size), size, #whole, command)
end

---A result as it reads best: a string without its quotes, anything else as the JSON that was given.
---@param holder table
---@return string?
function order.result(holder)
  local written = json.text(holder, "result")
  return written and written:find('^"') and holder.result or written
end

---What a gate recorded of a finished task, if that is a commit and its files.
---@param holder {receipt?: any}
---@return string?
function order.receipt(holder)
  local receipt = holder.receipt
  if type(receipt) ~= "table" or type(receipt.files) ~= "table" then
    return nil
  elseif not receipt.commit then
    return "changed no file"
  end
  return style.join(
    ", ",
    text.line(("commit %.12s on %s"):format(receipt.commit, receipt.branch)),
    receipt.checked == false and "merged with no check",
    text.line(tasks.labelled("files", receipt.files) or "no files", 1000)
  )
end

---@class plandb.Section
---@field heading string
---@field entries? table[]
---@field describe fun(entry: table): string, string?, string? its line, its body, and the id of the task that shows it

---The most that each body may take, so that short ones stay whole and long ones share what is left.
---@param sizes integer[]
---@return number
local function fair_share(sizes)
  table.sort(sizes)
  local left = SECTION_BYTES
  for index, size in ipairs(sizes) do
    local share = left // (#sizes - index + 1)
    if size > share then
      return math.max(share, ENTRY_BYTES)
    end
    left = left - size
  end
  return math.huge
end

---@param section plandb.Section
---@param rest? string the command that prints what is cut; nil to cut nothing
---@return string?
function order.section(section, rest)
  local entries = section.entries
  if not (entries and entries[1]) then
    return nil
  end
  local described, sizes = {}, {}
  for index, entry in ipairs(entries) do
    described[index] = { section.describe(entry) }
    sizes[index] = #(described[index][2] or "")
  end
  local share, lines, used = rest and fair_share(sizes) or math.huge, { section.heading .. ":" }, 0
  for _, parts in ipairs(described) do
    if rest and used > order.LIST_BYTES then
      break
    end
    local line, body, source = table.unpack(parts, 1, 3)
    body = body and cut(body, share, source and "plandb show " .. source or rest)
    lines[#lines + 1] = "  " .. line .. (body and ":\n" .. text.indent(body, "    ") or "")
    used = used + #lines[#lines]
  end
  local shown, total = #lines - 1, entries.total or #entries
  if rest and used > order.LIST_BYTES and shown < total then
    lines[#lines + 1] = ("  [cut: %d of %d shown; all of them: %s]"):format(shown, total, rest)
  end
  return table.concat(lines, "\n")
end

---@param note table
---@return string, string
function order.describe_note(note)
  return ("%s, %s"):format(text.line(note.agent_id or "someone"), note.created_at), note.content
end

---@param attempt table
---@return string, string?
function order.describe_attempt(attempt)
  local by = attempt.agent_id and " by " .. text.line(attempt.agent_id) or ""
  return ("attempt %d%s, %s"):format(attempt.attempt, by, (attempt.outcome:gsub("_", " "))), attempt.error
end

---An answer is cut apart from its question, so that a long question cannot push it out of the order.
---@param asks table[]
---@return {line: string, body: string?}[]
local function exchanges(asks)
  local entries = {}
  for _, ask in ipairs(asks) do
    entries[#entries + 1] = { line = text.line(ask.agent_id) .. " asked", body = ask.text }
    local reply = ask.answered_by and ("%s by %s"):format(ask.status, text.line(ask.answered_by))
    entries[#entries + 1] = { line = reply or "not answered: it is " .. ask.status, body = ask.comment }
  end
  return entries
end

---@param entry table
---@return string, string?, string
local function describe_handoff(entry)
  local result = order.result(entry)
  local line = style.join(
    ", ",
    "from " .. tasks.name { id = entry.from_task, title = entry.from_title },
    entry.agent_id and "by " .. text.line(entry.agent_id),
    entry.status == "done_partial" and "only partly done",
    order.receipt(entry),
    not result and "no result"
  )
  return line, result, entry.from_task
end

---@param data table a reviewer's order
---@return table[] # its results, as a handoff has them
local function work_to_judge(data)
  local task, parts = data.task, data.parts or {}
  local own = { from_task = task.id, from_title = task.title, agent_id = task.agent_id }
  json.carry(own, task, "result")
  own.status = data.review.partial and "done_partial" or nil
  local work = table.move(parts, 1, #parts, parts[1] and not json.text(task, "result") and 1 or 2, { own })
  work.total = parts.total and parts.total + #work - #parts
  return work
end

---@param conflict table
---@return string
local function describe_conflict(conflict)
  local other = tasks.name { id = conflict.task_id, title = conflict.title }
  return ("%s is also declared by %s, %s"):format(text.line(conflict.path), other, conflict.status)
end

---@param artifact table
---@return string
function order.describe_artifact(artifact)
  return require("plandb.views.memory").offer_artifact(artifact)
end

---@param entry table
---@return string, string
local function describe_context(entry)
  return require("plandb.views.memory").describe_context(entry)
end

---Most orders have none, and then need not load its view.
---@param brief? table
---@return any
local function has_brief(brief)
  return brief and (brief.project.description or brief.ancestors[1])
end

---@param task table
---@return string
local function next_step(task)
  if task.status ~= "running" and task.status ~= "claimed" then
    return "this task is " .. task.status
  end
  local holder = { agent_id = (task.agent_id ~= "default" or task.attempt > 1) and task.agent_id or nil }
  local attempt = task.attempt > 1 and " --attempt " .. task.attempt or ""
  local done = tasks.follow_up(([[done %s --result '{"summary": "..."}' --next]]):format(task.id), holder)
  local fail = tasks.follow_up(("fail %s --error WHY"):format(task.id), holder)
  return ("next: %s%s  (or: %s%s)"):format(done, attempt, fail, attempt)
end

---@param data table what `go` returns
---@param args {full?: boolean, closing?: string} `closing` replaces the line on what to run next
---@return string
function order.render(data, args)
  local task = data.task
  if not task then
    return require "plandb.views.idle"(data, args)
  end
  local rest = not args.full and ("plandb resume %s --full"):format(task.id) or nil
  local function section(heading, entries, describe)
    return order.section({ heading = heading, entries = entries, describe = describe }, rest)
  end
  local function field(label, value)
    return value and label .. cut(value, rest and SECTION_BYTES or math.huge, rest)
  end
  local review = data.review and require "plandb.views.review"
  return style.join(
    "\n\n",
    style.join(
      "\n",
      style.paint("bold", task.id .. "  " .. text.line(task.title))
        .. (task.attempt > 1 and "  (attempt " .. task.attempt .. ")" or ""),
      review and review.heading(task),
      tasks.labelled("part of", data.ancestors),
      tasks.labelled("files", data.files),
      tasks.labelled("related", data.related),
      tasks.labelled("you also hold", data.also_held)
    ),
    field("", task.description),
    style.join(
      "\n",
      field("pre-condition: ", task.pre_condition),
      field("post-condition (acceptance): ", task.post_condition),
      field(("progress so far%s: "):format(task.progress and " (" .. task.progress .. "%)" or ""), task.progress_note)
    ),
    has_brief(data.brief) and require("plandb.views.brief").render(data.brief),
    section("handoff", data.handoff, describe_handoff),
    section("artifacts", data.artifacts, order.describe_artifact),
    section("relevant context", data.relevant_context, describe_context),
    section("earlier attempts", data.attempts, order.describe_attempt),
    section("questions", exchanges(data.asks or {}), function(entry)
      return entry.line, entry.body
    end),
    section("notes", data.notes, order.describe_note),
    section("file conflicts", data.file_conflicts, describe_conflict),
    review and section("the work to judge", work_to_judge(data), describe_handoff),
    review and review.change(data.change),
    order.mail(data, args),
    ("[%s]\n%s"):format(
      tasks.counts(data.remaining),
      args.closing or review and review.next_step(data.review) or next_step(task)
    )
  )
end

return order
