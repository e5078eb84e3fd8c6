-- The tasks of a checklist by spec-kit, Kiro or OpenSpec: its numbered items, and the headings that hold them.
local dialect = require "plandb.formats.checklist.dialect"
local loose = require "plandb.formats.foreign.loose"

local STATES = { [""] = "pending", x = "done", X = "done", ["-"] = "cancelled", ["/"] = "in_progress" }
STATES["~"], STATES["✓"], STATES["✔"], STATES["✅"] = "in_progress", "done", "done", "done"

local numbered = {}

---An item's title without its number and the marks that follow that.
---@param written? string
---@return {number: string?, title: string?, is_parallel: boolean?, tags: string[]?}
function numbered.parts(written)
  local marks, after_marks = (written or ""):match("^(%[P%]%s+)(.*)")
  local number, rest = dialect.number(after_marks or written)
  local parts, at = { number = number }, 1
  rest = number and (marks or "") .. (rest or "") or written or ""
  while true do
    local mark, after = rest:match("^%s*[*`]*%[(%u+%d*)%][*`]*()", at)
    if mark == "P" then
      parts.is_parallel = true
    elseif mark and mark:find("^US%d") then
      parts.tags = parts.tags or {}
      table.insert(parts.tags, mark)
    else
      break
    end
    at = after
  end
  parts.title = loose.name(rest:sub(at)) or number
  parts.is_parallel = parts.is_parallel or (rest .. " "):find("%s%[P%]%s", at) and true or nil
  return parts
end

---@param text string[]
---@return string? prose without the rules that part one section from the next
local function prose(text)
  while text[1] and text[#text]:find("^[-*_%s]*$") do
    text[#text] = nil
  end
  return loose.name(table.concat(text, "\n"))
end

---@class plandb.NumberedList
---@field tool string
---@field problems plandb.Problems
---@field title? plandb.Entry The heading that names the whole file.
---@field tasks plandb.Row[]
---@field rows table<plandb.Entry, plandb.Row>
---@field latest table<string, plandb.Row> Items by number.
local List = {}
List.__index = List

---@param entry plandb.Entry
---@param row table
---@return plandb.Row
function List:add(entry, row)
  row.key, row.label, row.line = "line " .. entry.line, "line " .. entry.line, entry.line
  row.id = row.number and (row.number:find("^T") and row.number or "t-" .. row.number)
  self.tasks[#self.tasks + 1], self.rows[entry] = row, row
  return row
end

---A heading becomes a task when its first item does.
---@param heading? plandb.Entry
---@return plandb.Row?
function List:section(heading)
  if not heading or heading == self.title or self.rows[heading] then
    return self.rows[heading]
  end
  local row = { title = heading.title, parent = self:section(heading.above), is_heading = true }
  row.number = dialect.heading_number(heading.title)
  return self:add(heading, row)
end

---Kiro puts 2.1 below 2 whether it is indented or not.
---@param item plandb.Entry
---@param number? string
---@return plandb.Row?
function List:parent_of(item, number)
  local whole = number and self.latest[number:match("^(%d.*)%.%w+$")]
  local nested = self.rows[item.above]
  local is_sibling = nested and number and nested.number and not number:find("^T")
  is_sibling = is_sibling and nested.number:match("^(.*)%.") == number:match("^(.*)%.")
  if is_sibling then -- indented by mistake
    return nested.parent
  end
  return whole or nested or self:section(item.heading)
end

---@param item plandb.Entry
function List:take(item)
  local row = numbered.parts(item.title)
  -- spec-kit's template has "TXXX" for an item that is yet to be numbered.
  local is_marked = row.title ~= item.title or (row.title or ""):find("^TX+%s")
  local may_be_criterion = self.tool == "spec-kit" and not is_marked or dialect.lists_criteria(item.heading)
  if not row.number and not self.rows[item.above] and may_be_criterion then
    if item.heading then
      local text = item.heading.text
      text[#text + 1] = ("- [%s] %s"):format(item.mark == "" and " " or item.mark, item.title or "")
      table.move(item.text, 1, #item.text, #text + 1, text)
    end
    return self.problems:add("criteria", "line %d", item.line)
  end
  row.status = item.mark == "-" and self.tool == "kiro" and "in_progress" or STATES[item.mark] or "marked"
  row.parent, row.description = self:parent_of(item, row.number), loose.name(table.concat(item.text, "\n"))
  if item.is_optional then
    row.tags = row.tags or {}
    table.insert(row.tags, "optional")
  end
  self:add(item, row)
  if row.number then
    self.latest[row.number] = row
  end
end

---A heading that holds no item is part of the prose of the one above it.
---@param entries plandb.Entry[]
function List:describe_sections(entries)
  local homes = {}
  for _, entry in ipairs(entries) do
    local home = entry.level and (self.rows[entry] and entry or homes[entry.above])
    homes[entry] = home or nil
    if home and home ~= entry then
      table.insert(home.text, ("#"):rep(entry.level) .. " " .. entry.title)
      table.move(entry.text, 1, #entry.text, #home.text + 1, home.text)
    end
  end
  for heading, home in pairs(homes) do
    local row = heading == home and self.rows[heading]
    if row then
      row.description, row.id = prose(heading.text), not self.latest[row.number] and row.id or nil
    end
  end
end

---@param entries plandb.Entry[]
---@return plandb.Entry? heading The first, if it is the only one of the top level and is no phase.
local function title_of(entries)
  local first = entries[1]
  for index = 2, #entries do
    if entries[index].level == 1 then
      return nil
    end
  end
  return first.level == 1 and not dialect.heading_number(first.title) and first or nil
end

---@param outline plandb.Outline
---@param tool string
---@param problems plandb.Problems
---@return plandb.Row[] rows
---@return string? title of the file
---@return string? prose below that title
function numbered.rows(outline, tool, problems)
  local list =
    { tool = tool, problems = problems, title = title_of(outline.entries), tasks = {}, rows = {}, latest = {} }
  setmetatable(list, List)
  for _, entry in ipairs(outline.entries) do
    if entry.mark then
      list:take(entry)
    end
  end
  list:describe_sections(outline.entries)
  for _, bullet in ipairs(outline.bare) do
    local number = dialect.number(bullet.title)
    if number and not list.latest[number] and number:find(tool == "spec-kit" and "^T%d+%a?$" or "^%d+%.") then
      problems:add("unboxed", "line %d", bullet.line)
    end
  end
  return list.tasks, list.title and list.title.title, list.title and prose(list.title.text)
end

return numbered
