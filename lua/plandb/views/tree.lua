-- Tasks as a tree.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local tree = {}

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
function tree.tally(children)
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
function tree.tree(list, edges, details)
  local upstreams, children, lines = upstreams_by_task(edges), children_by_parent(list), {}
  local function draw(task, branch, trunk)
    local own = children[task.id]
    local after = upstreams[task.id] and "after " .. tasks.names(upstreams[task.id])
    local notes = style.join(
      "; ",
      task.is_composite and tree.tally(own) or tasks.remarks(task),
      task.flow and task.progress_note,
      after
    )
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

return tree
