-- A Markdown checklist: items nest by indent, `[x]` is done, and text indented under an item describes it.
local lines = require "plandb.formats.checklist.lines"
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"
local spaces = require "plandb.formats.reading.spaces"

local STATES = { [""] = "pending", x = "done", X = "done", ["-"] = "cancelled", ["/"] = "in_progress" }

---@param text string
---@return string text without the colours of a terminal that it was copied from, and with plain spaces
local function as_seen(text)
  return spaces.plain(text:find("\27", 1, true) and text:gsub("\27%[[%d;]*m", "") or text)
end

---@param entries plandb.Entry[]
---@return plandb.Row[]
local function plain_rows(entries)
  local rows, row_of, key_of = {}, {}, require("plandb.formats.checklist.keys").counter()
  for _, item in ipairs(entries) do
    if item.mark then
      local parent = row_of[item.above]
      rows[#rows + 1] = {
        key = key_of(parent and parent.key or item.heading and item.heading.title or "", item.title),
        label = "line " .. item.line,
        line = item.line,
        title = item.title,
        description = loose.name(table.concat(item.text, "\n")),
        status = STATES[item.mark],
        parent = parent,
        tags = item.is_optional and { "optional" },
        is_parallel = (" " .. (item.title or "") .. " "):find("%s%[P%]%s") and true,
      }
      row_of[item] = rows[#rows]
    end
  end
  return rows
end

---Only the tools that number their items may have marks of their own, so a plain list with one is read twice.
---@param text string
---@param problems plandb.Problems
---@return plandb.Outline
---@return string? tool
local function read(text, problems)
  local outline_of, has_odd_mark = require "plandb.formats.checklist.outline", false
  local outline = outline_of(text, problems, function(mark)
    has_odd_mark = has_odd_mark or not STATES[mark]
    return true
  end)
  local tool = require("plandb.formats.checklist.dialect").of(outline.entries, text)
  if has_odd_mark and not tool then
    problems:clear()
    outline = outline_of(text, problems, function(mark)
      return STATES[mark] ~= nil
    end)
  end
  return outline, tool
end

---@param text string
---@return fun(row: plandb.Row): string?, string? The key and title that 1.0.0 gave a row.
local function as_released(text)
  local items
  return function(row)
    items = items or require("plandb.formats.checklist.keys").released(text)
    local item = items[row.line] or {}
    return item.key, item.title
  end
end

plandb.parser("markdown", {
  foreign = true,

  -- A plan file may have a checklist in a description, but by then it has shown one of its own keys.
  detect = function(text)
    text = as_seen(text)
    if not text:find("%[[-/ xX]?%][%s*\\]") then
      return false
    end
    local front_matter = text:match("^%-%-%-\n.-\n%-%-%-\n") or ""
    for _, _, body, is_literal in lines.each(text:sub(#front_matter + 1)) do
      local key = body:match('^[-{%s]*"?(%a+)"?:')
      if not is_literal and STATES[lines.item(body)] then
        return true
      elseif key == "title" or key == "description" or key == "tasks" or body:lower():find("^%-%s+title:") then
        return false
      end
    end
    return false
  end,

  parse = function(text, problems)
    local outline, tool = read(as_seen(text), problems)
    local project, description = { order = tool and "written" or "none", released = as_released(text) }, nil
    if tool then
      local numbered = require "plandb.formats.checklist.numbered"
      local name
      project.tasks, name, description = numbered.rows(outline, tool, problems)
      project.numbering = {
        name = name,
        of_released = function(task)
          local parts = numbered.parts(task.title)
          return parts.number, parts.title
        end,
      }
    else
      project.tasks = plain_rows(outline.entries)
    end
    if #project.tasks == 0 then
      require("plandb.base.fault").on_line(1, "there is no checklist", 'write each task as "- [ ] title"')
    end
    return { projects = { project }, dialect = tool, description = description }
  end,
})
