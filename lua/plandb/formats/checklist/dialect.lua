-- Telling spec-kit's, Kiro's and OpenSpec's checklists from a plain one, by how their items are numbered.
local loose = require "plandb.formats.foreign.loose"

local dialect = {}

local CRITERIA = { "criteri", "checklist", "definition of done", "acceptance" }
-- The number, and what ends it. "2 eggs" has none.
local NUMBERS = { "^(T%d+%a?[.-]%d+)[.:]?", "^(T%-?%d+%a?)[.:]?", "^(%d+%.[%d.]*%d%l?)[.:)]?", "^(%d+%l?)[.)]" }

---@param title? string
---@return string? number
---@return string? rest
function dialect.number(title)
  local opening, text = (title or ""):match("^([*_`[]*)(.*)")
  for _, pattern in ipairs(NUMBERS) do
    local number, after = text:match(pattern .. "()")
    local closing, rest = text:match("^([*_`%]]*)[.:]?(.*)", after or 1)
    if number and not rest:find("^%S") then
      rest = loose.name((rest:gsub("^%s+[-:]%s", ""):gsub("^%s+—%s", ""):gsub("^%s+–%s", "")))
      -- In "**T001 Set up**", the emphasis ends with the title.
      if rest and opening ~= "" and closing == "" then
        rest = rest:gsub(opening:reverse():gsub("%[", "]"):gsub("%p", "%%%0"), "", 1)
      end
      return number, rest
    end
  end
  return nil
end

---@param title string A heading's.
---@return string? number "phase-2" or "2.1"
function dialect.heading_number(title)
  local phase = title:lower():match("^[^%w]*phase%s+(%d[%w.]*)")
  return phase and "phase-" .. phase:gsub("%.$", "") or (dialect.number(title))
end

---@param heading? plandb.Entry
---@return boolean
function dialect.lists_criteria(heading)
  for _, word in ipairs(CRITERIA) do
    if heading and heading.title:lower():find(word, 1, true) then
      return true
    end
  end
  return false
end

---@param entries plandb.Entry[]
---@return table<string, integer> counts of the kinds of item and heading that tell the tools apart
local function census(entries)
  local counts = { items = 0, lettered = 0, whole = 0, dotted = 0, firsts = 0, phases = 0, sections = 0 }
  local function count(kind)
    counts[kind] = counts[kind] + 1
  end
  for _, entry in ipairs(entries) do
    local number = entry.level and dialect.heading_number(entry.title) or entry.mark and dialect.number(entry.title)
    if entry.level and number then
      count(number:find("^phase") and "phases" or "sections")
    elseif entry.mark and number then
      count("items")
      count(number:find("^T") and "lettered" or number:find(".", 1, true) and "dotted" or "whole")
      if number:find("%.[01]$") then
        count("firsts")
      end
    elseif entry.mark and not entry.above and not dialect.lists_criteria(entry.heading) then
      count("items")
    end
  end
  return counts
end

---@param entries plandb.Entry[]
---@param text string
---@return "spec-kit"|"kiro"|"openspec"|nil
function dialect.of(entries, text)
  local counts = census(entries)
  if counts.lettered * 2 > counts.items or counts.lettered > 1 and counts.phases > 0 then
    return "spec-kit"
  end
  local has_sections = counts.dotted > 0 and counts.sections > 0
  local is_numbered = (counts.whole + counts.dotted) * (has_sections and 4 or 2) > counts.items
  if not is_numbered or counts.whole + counts.firsts + counts.sections == 0 then -- "1.5 kg of flour"
    return nil
  end
  local is_kiro = counts.whole > 0
    or text:find("_Requirements:", 1, true)
    or text:find("# Implementation Plan", 1, true)
  return is_kiro and "kiro" or "openspec"
end

return dialect
