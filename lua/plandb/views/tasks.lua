-- Tasks as text: a line, a table, a tree.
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
local function remarks(task)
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
    rows[index] = { task.id, tasks.status(task), tasks.title(task.title), style.paint("dim", remarks(task)) }
  end
  return style.columns(rows, indent)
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

---@param edges {from: string, to: string, kind: string}[]
---@return table<string, string[]>
local function upstreams_by_task(edges)
  local upstreams = {}
  for _, edge in ipairs(edges) do
    upstreams[edge.to] = upstreams[edge.to] or {}
    table.insert(upstreams[edge.to], edge.kind == "feeds_into" and edge.from or edge.from .. ":" .. edge.kind)
  end
  return upstreams
end

---@param list table[] parents before their children
---@return table<string, table[]> children by their parent's id; "" for those at the top
local function children_by_parent(list)
  local children = { [""] = {} }
  for _, task in ipairs(list) do
    table.insert(children[task.parent_task_id] or children[""], task)
    children[task.id] = {}
  end
  return children
end

---@param children table[]
---@return string? # "2/3 done"
function tasks.tally(children)
  local done, total = 0, 0
  for _, child in ipairs(children) do
    done = done + ((child.status == "done" or child.status == "done_partial") and 1 or 0)
    total = total + (child.status == "cancelled" and 0 or 1)
  end
  return total > 0 and ("%d/%d done"):format(done, total) or nil
end

---Both graphs at once: nesting as a tree, and each task's dependencies beside it.
---@param list table[]
---@param edges {from: string, to: string, kind: string}[]
---@param details? fun(task: table): string? lines to put under a task
---@return string
function tasks.tree(list, edges, details)
  local upstreams, children, lines = upstreams_by_task(edges), children_by_parent(list), {}
  local function draw(task, branch, trunk)
    local own = children[task.id]
    local after = upstreams[task.id] and "after " .. tasks.names(upstreams[task.id])
    local notes =
      style.join("; ", task.is_composite and tasks.tally(own) or remarks(task), task.flow and task.progress_note, after)
    local head = ("%s%s %s %s"):format(branch, task.id, tasks.status(task), tasks.title(task.title))
    lines[#lines + 1] = style.join("  ", head, notes ~= "" and style.paint("dim", "(" .. notes .. ")"))
    local more = details and details(task)
    lines[#lines + 1] = more and more ~= "" and text.indent(more, trunk .. (#own > 0 and "│   " or "    ")) or nil
    for index, child in ipairs(own) do
      draw(child, trunk .. (index < #own and "├─ " or "└─ "), trunk .. (index < #own and "│  " or "   "))
    end
  end
  for _, task in ipairs(children[""]) do
    draw(task, "", "")
  end
  return table.concat(lines, "\n")
end

return tasks
