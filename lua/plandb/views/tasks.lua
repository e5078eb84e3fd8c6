-- Tasks as text: a line, a table.
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local tasks = {}

local TITLE_COLUMNS, GIST_COLUMNS = 80, 200
local NAMED = 10

local COLOURS = {
  ready = "cyan",
  claimed = "yellow",
  running = "yellow",
  in_review = "magenta",
  failed = "red",
  done = "green",
  done_partial = "green",
  cancelled = "dim",
}

---@param task {status: string}
---@return string
function tasks.status(task)
  return style.paint(COLOURS[task.status], task.status)
end

---@param title string
---@return string
function tasks.title(title)
  return text.line(title, TITLE_COLUMNS)
end

---@param task {id: string, title: string}
---@return string # t-api (Build the API)
function tasks.name(task)
  return ("%s (%s)"):format(task.id, tasks.title(task.title))
end

---@param task table
---@return string? # the start of its result on one line; of one that is a string or has a summary, just those words
function tasks.gist(task)
  local written = require("plandb.base.json").text(task, "result")
  local words = written and (type(task.result) == "table" and task.result.summary or task.result)
  return written and text.line(text.head(type(words) == "string" and words or written, 4 * GIST_COLUMNS), GIST_COLUMNS)
end

---A few of many, with how many there are.
---@param items (string|table)[] ids, or tasks
---@return string
function tasks.names(items)
  local names = {}
  for index = 1, math.min(#items, NAMED) do
    names[index] = type(items[index]) == "table" and tasks.name(items[index]) or items[index]
  end
  return table.concat(names, ", ") .. (#items > NAMED and (", ... (%d in all)"):format(#items) or "")
end

---@param label string
---@param items? (string|table)[]
---@return string? # "label: a, b", or nil for no items
function tasks.labelled(label, items)
  return items and #items > 0 and label .. ": " .. tasks.names(items) or nil
end

---What just happened to a task, as in "paused t-api (Build the API): ready".
---@param verb string
---@param task table
---@return string
function tasks.outcome(verb, task)
  return ("%s %s: %s"):format(verb, tasks.name(task), tasks.status(task))
end

local JUDGED = { review = " the work on", question = " the request on" }

---@param verb "approved"|"rejected"
---@param task table with the `gate` that was judged, and `by` whom
---@return string
function tasks.verdict(verb, task)
  return tasks.outcome(("%s %s%s"):format(text.line(task.by), verb, JUDGED[task.gate] or ""), task)
end

---A command to run next, under the name that this one was given: without it, it would act for another agent.
---@param words string
---@param args {agent_id?: string}
---@return string
function tasks.follow_up(words, args)
  return style.join(" ", "plandb", words, args.agent_id and "--agent " .. text.shell_word(args.agent_id))
end

---@param task table
---@return string
function tasks.remarks(task)
  local held = task.status == "claimed" or task.status == "running"
  return style.join(
    " ",
    held and "@" .. text.line(task.agent_id),
    held and task.progress and task.progress .. "%",
    not task.agent_id and task.assignee and "for " .. text.line(task.assignee),
    task.status == "pending" and task.approval_status == "pending" and "needs approval",
    task.priority and task.priority ~= 0 and ("priority %d"):format(task.priority),
    task.flow and "flow " .. text.line(task.flow) or task.is_composite and "composite"
  )
end

---@param list table[]
---@param indent? string
---@return string
function tasks.table(list, indent)
  local rows = {}
  for index, task in ipairs(list) do
    rows[index] = { task.id, tasks.status(task), tasks.title(task.title), style.paint("dim", tasks.remarks(task)) }
  end
  return style.columns(rows, indent)
end

---@param counts table COUNTS
---@return string # "2/5 done, 1 ready, 1 running, 1 pending"
function tasks.counts(counts)
  local parts = { ("%d/%d done"):format(counts.done, counts.total) }
  for _, status in ipairs { "ready", "running", "in_review", "pending", "failed", "cancelled" } do
    parts[#parts + 1] = counts[status] > 0 and ("%d %s"):format(counts[status], (status:gsub("_", " "))) or nil
  end
  return table.concat(parts, ", ")
end

---@param shown integer
---@param total? integer
---@param noun string
---@return string? # the line that ends a shortened list
function tasks.shortened(shown, total, noun)
  if total and total > shown then
    return ("showing %d of %s; --all shows every one"):format(shown, text.count(total, noun))
  end
end

-- Most replies draw no tree, and then need not load that.
return setmetatable(tasks, {
  __index = function(_, name)
    return (name == "tree" or name == "tally") and require("plandb.views.tree")[name] or nil
  end,
})
