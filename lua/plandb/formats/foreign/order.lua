-- Turning the order in which rows are written into dependencies. Each row waits for the sibling before it, and
-- neighbours that are marked as parallel form one stage.
local order = {}

-- Past this many edges between two stages, the first row of the later stage waits on behalf of the rest.
local MOST_EDGES = 10000
local NUMBER = "T?%d[%w.]*%f[%W]"
local TOP = {}

---@param row plandb.Row
---@return boolean
local function is_below_its_parent(row)
  return row.earlier ~= nil and row.parent.earlier ~= nil and row.earlier.parent_task_id == row.parent.earlier.id
end

---An import moves no task. So a row whose children came in beside it, or without it, is no parent here: its children
---take their turn after it, and if it is a new heading, it is left out.
---@param project plandb.ForeignProject
function order.keep_nesting(project)
  local rows, has_strays, has_children, kept = project.tasks, {}, {}, {}
  local function is_dropped(row)
    return has_strays[row] and row.is_heading and not row.earlier
  end
  for index = #rows, 1, -1 do
    local row, parent = rows[index], rows[index].parent
    if parent and is_below_its_parent(row) then
      has_children[parent] = true
    elseif parent and (row.earlier or is_dropped(row)) then
      has_strays[parent] = true
    end
  end
  for _, row in ipairs(rows) do
    local parent = row.parent
    if has_strays[parent] and not has_children[parent] then
      row.section, row.parent = parent, parent.parent
    end
    kept[#kept + 1] = not is_dropped(row) and row or nil
  end
  project.tasks = kept
end

---@param rows plandb.Row[] Parents first.
---@return table<plandb.Row, plandb.Row[]> children Those of TOP have no parent.
---@return table<plandb.Row, string> states "done", "cancelled" or "open", as each will be after the import.
local function families(rows)
  local children, states = {}, {}
  for _, row in ipairs(rows) do
    if row.title then
      local parent = row.parent and row.parent.title and row.parent or TOP
      children[parent] = children[parent] or {}
      table.insert(children[parent], row)
    end
  end
  for index = #rows, 1, -1 do
    local row, found = rows[index], {}
    for _, child in ipairs(children[row] or {}) do
      found[states[child]] = true
    end
    local status = row.earlier and row.earlier.status or row.status or ""
    local own = status:find("^done") and "done" or status == "cancelled" and status or "open"
    states[row] = found.open and "open" or found.done and "done" or found.cancelled and "cancelled" or own
  end
  return children, states
end

---Cancelled rows are left out, since all that waited for them would be stranded.
---@param siblings plandb.Row[]
---@param states table<plandb.Row, string>
---@return plandb.Row[][]
local function stages_of(siblings, states)
  local stages, previous = {}, nil
  for _, row in ipairs(siblings) do
    if states[row] ~= "cancelled" then
      if not (previous and previous.is_parallel and row.is_parallel and previous.section == row.section) then
        stages[#stages + 1] = {}
      end
      table.insert(stages[#stages], row)
      previous = row
    end
  end
  return stages
end

---@param edges table[]
---@param earlier plandb.Row[]
---@param later plandb.Row[]
local function join(edges, earlier, later)
  local gate = #earlier > 1 and #earlier * #later > MOST_EDGES and { later[1] }
  for index, to in ipairs(later) do
    for _, from in ipairs(index > 1 and gate or earlier) do
      edges[#edges + 1] = { from = from, to = to }
    end
  end
end

---A finished stage holds nothing back, so what follows it also waits for the last stage that is still open.
---@param edges table[]
---@param stages plandb.Row[][]
---@param states table<plandb.Row, string>
local function chain(edges, stages, states)
  local last_open, last_open_index = {}, 0
  for index, stage in ipairs(stages) do
    local open = {}
    for _, row in ipairs(stage) do
      open[#open + 1] = states[row] == "open" and row or nil
    end
    join(edges, stages[index - 1] or {}, stage)
    if open[1] then
      join(edges, last_open_index < index - 1 and last_open or {}, open)
      last_open, last_open_index = open, index
    end
  end
end

---@param row plandb.Row
---@return string? rest What follows "depends on", or the like, in its title.
local function words_of_waiting(row)
  local title = not row.is_heading and row.line and row.title or ""
  local words = title:lower()
  local at = words:match("depends on()") or words:match("blocked by()") or words:match("%(after()%A")
  return at and title:sub(at)
end

---"(depends on T012)" may name a neighbour in the same stage, which the order alone would run beside it.
---@param edges table[]
---@param stage plandb.Row[]
local function join_named(edges, stage)
  local before = {}
  for _, row in ipairs(stage) do
    local named = {}
    for number in (words_of_waiting(row) or ""):gmatch(NUMBER) do
      edges[#edges + 1] = before[number] and not named[number] and { from = before[number], to = row } or nil
      named[number] = true
    end
    before[row.number or row] = row
  end
end

---Reports the dependencies in titles that the order does not keep.
---@param project plandb.ForeignProject
---@param is_ordered boolean
---@param problems plandb.Problems
local function report_words(project, is_ordered, problems)
  local is_numbered, later = is_ordered and project.numbering, {}
  for _, row in ipairs(project.tasks) do
    later[row.number or row] = row.line
  end
  for _, row in ipairs(project.tasks) do
    local words = words_of_waiting(row)
    local is_lost = words and not is_numbered
    for number in (words or ""):gmatch(NUMBER) do
      is_lost = is_lost or (later[number] or 0) > row.line
    end
    if is_lost then
      problems:add("in_words", "line %d", row.line)
    end
  end
end

---@param project plandb.ForeignProject Its rows name their parents as rows, and come after them.
---@param wanted "written"|"none"
---@param problems plandb.Problems
function order.apply(project, wanted, problems)
  report_words(project, wanted == "written", problems)
  if wanted == "none" then
    return
  end
  local children, states = families(project.tasks)
  project.edges = project.edges or {}
  for index = 0, #project.tasks do
    local siblings = children[project.tasks[index] or TOP]
    if siblings then
      local stages = stages_of(siblings, states)
      chain(project.edges, stages, states)
      for _, stage in ipairs(stages) do
        if stage[2] then
          join_named(project.edges, stage)
        end
      end
    end
  end
end

return order
