-- Finding, for each row of an edited file, the task that an earlier import made of it.
--
-- Every spec-kit file has a T001, so a number means something only within one plan. The origin of a numbered row is
-- thus FORMAT:PLACE.NAME.SALT:NUMBER:TITLE:COUNT. Its second part is the plan, and all that is text in it is hashed.
local loose = require "plandb.formats.foreign.loose"
local origin_of = require "plandb.formats.foreign.origin"
local sha256 = require("plandb.native.text").sha256

-- A file this short may have all its titles changed and still be the same plan.
local FEW_ITEMS = 3

---@class plandb.Numbering How a project's rows are known again by their `number`.
---@field name? string What the file calls its plan.
---@field is_name_unique? boolean A file that has another name is another plan, whatever its titles.
---@field skips_repeats? boolean Rows with the same number and title are one task.
---@field needs_common_title? boolean Even a short file is another plan if all its titles are new.
---@field of_released? fun(task: table): string?, string? The number and title of a task that 1.0.0 imported.

---@class plandb.Marks What a row and an earlier task are compared by.
---@field number string Empty if it has none.
---@field title string
---@field task? table As `db:origins` gives it.

---@param text any
---@return string
local function digest(text)
  return sha256(loose.name(text) or ""):sub(1, 12)
end

---@param number? string
---@param title any
---@param is_heading? boolean
---@return plandb.Marks
local function marks_of(number, title, is_heading)
  local kind = is_heading and "#" or ""
  return { number = number and kind .. number:gsub(":", ".") or "", title = kind .. digest(title) }
end

---@param project plandb.ForeignProject
---@param format string
---@param earlier table[]
---@return table<string, plandb.Marks[]> plans The earlier tasks of this format, by the plan that they came from.
---@return table<string, table> released Those that are known as 1.0.0 knew them, by origin.
local function sort_out(project, format, earlier)
  local plans, released = {}, {}
  local of_released = project.numbering and project.numbering.of_released
  for _, task in ipairs(earlier) do
    if task.origin:sub(1, #format + 1) == format .. ":" then
      local plan, number, title = task.origin:match("^:([%x.]+):([^:]*):([^:]+):", #format + 1)
      local marks = plan and { number = number, title = title } or of_released and marks_of(of_released(task))
      if not plan then
        plan, released[task.origin] = "at " .. task.created_at, task
      end
      if marks then
        marks.task, plans[plan] = task, plans[plan] or {}
        table.insert(plans[plan], marks)
      end
    end
  end
  return plans, released
end

---@param plan plandb.Marks[]
---@param titles table<string, true>
---@return integer common How many of its items are in the file, by title.
---@return integer count How many items it has, leaving out headings.
local function overlap(plan, titles)
  local common, count = 0, 0
  for _, marks in ipairs(plan) do
    if not marks.title:find("^#") then
      common, count = common + (titles[marks.title] and 1 or 0), count + 1
    end
  end
  return common, count
end

---@class plandb.Edition The file that is being imported.
---@field place? string Its path, hashed; nil for standard input.
---@field name string Its plan's name, hashed.
---@field titles table<string, true>
---@field numbering plandb.Numbering

---With the same path and name, a quarter of a plan's titles say that a file is that plan; with only one of those, most
---must. So a copy is known again, and a file that now holds the next feature is not.
---@param file plandb.Edition
---@param id string
---@param plan plandb.Marks[]
---@return number? likeness nil if the file is not that plan
local function likeness_to(file, id, plan)
  local common, count = overlap(plan, file.titles)
  local place, name = id:match("^(%x+)%.(%x+)")
  local is_here, is_namesake = place == file.place, name == file.name
  local share = common / math.max(count, 1)
  if is_namesake and (is_here or file.numbering.is_name_unique) then
    local is_short = count < FEW_ITEMS and not file.numbering.needs_common_title
    return (share >= 0.25 or is_short) and 1 + share or nil
  elseif file.numbering.is_name_unique or not (is_here or is_namesake) then
    return nil
  end
  return (share > 0.5 or share == 0.5 and not file.place) and share or nil
end

---@param plans table<string, plandb.Marks[]>
---@param file plandb.Edition
---@return string? id of the earlier plan that this file is
---@return plandb.Marks[] candidates Its tasks, and those of each import by 1.0.0 that has half of its titles here.
local function same_plan(plans, file)
  local best, most, candidates, ids = nil, 0, {}, {}
  for id in pairs(plans) do
    ids[#ids + 1] = id
  end
  table.sort(ids)
  for _, id in ipairs(ids) do
    if id:find("^at ") then
      local common, count = overlap(plans[id], file.titles)
      table.move(plans[id], 1, common * 2 >= count and count or 0, #candidates + 1, candidates)
    else
      local likeness = likeness_to(file, id, plans[id]) or 0
      best, most = likeness > most and id or best, math.max(likeness, most)
    end
  end
  return best, best and table.move(plans[best], 1, #plans[best], #candidates + 1, candidates) or candidates
end

-- A title counts for more than a number, since adding an item in the middle numbers the later ones anew.
local PASSES = {
  function(marks)
    return marks.number .. ":" .. marks.title
  end,
  function(marks)
    return marks.title
  end,
  function(marks)
    return marks.number ~= "" and marks.number or nil
  end,
}

---@param rows plandb.Row[]
---@param marks plandb.Marks[] For each row.
---@param candidates plandb.Marks[]
---@param taken table<table, true> The tasks that have their row.
local function pair_off(rows, marks, candidates, taken)
  for pass, key_of in ipairs(PASSES) do
    local waiting = {}
    for index = #candidates, 1, -1 do
      local key = not taken[candidates[index].task] and key_of(candidates[index])
      if key then
        waiting[key] = { task = candidates[index].task, next = waiting[key] }
      end
    end
    for index, row in ipairs(rows) do
      local key = not row.earlier and key_of(marks[index])
      local found = waiting[key]
      if found then
        row.earlier, row.is_retitled = found.task, pass == #PASSES or nil
        waiting[key], taken[found.task] = found.next, true
      end
    end
  end
end

---A heading whose name changed is still the parent of its items.
---@param rows plandb.Row[]
---@param candidates plandb.Marks[]
---@param taken table<table, true>
local function follow_items(rows, candidates, taken)
  local headings = {}
  for _, marks in ipairs(candidates) do
    headings[marks.task.id] = marks.title:find("^#") and marks.task or nil
  end
  for index = #rows, 1, -1 do
    local earlier, parent = rows[index].earlier, rows[index].parent
    local task = earlier and headings[earlier.parent_task_id]
    if task and not taken[task] and parent and parent.is_heading and not parent.earlier then
      parent.earlier, parent.is_retitled, taken[task] = task, true, true
    end
  end
end

---@param project plandb.ForeignProject
---@param format string
---@param released table<string, table>
---@return table<table, true> taken
local function find_released(project, format, released)
  local taken = {}
  for _, row in ipairs(next(released) and project.released and project.tasks or {}) do
    local key, identity = project.released(row)
    local task = key and identity and released[origin_of(format, key, identity)]
    if task and not taken[task] then
      row.earlier, taken[task] = task, true
    end
  end
  return taken
end

---Gives each row that came in before its `earlier` task, and each row of a numbered project its `origin`.
---@param project plandb.ForeignProject
---@param format string
---@param earlier table[] As `db:origins` gives them.
---@param path? string The file's, in full; nil for standard input.
return function(project, format, earlier, path)
  local plans, released = sort_out(project, format, earlier)
  local rows, taken = project.tasks, find_released(project, format, released)
  if not project.numbering then
    return
  end
  local marks, titles, all = {}, {}, {}
  for index, row in ipairs(rows) do
    marks[index] = marks_of(row.number, row.title, row.is_heading)
    titles[marks[index].title], all[index] = true, marks[index].title
  end
  -- Only the file's own folder counts, since a checkout may be anywhere.
  local place, name = path and digest(path:match("[^/]*/?[^/]*$")), digest(project.numbering.name)
  local plan, candidates =
    same_plan(plans, { place = place, name = name, titles = titles, numbering = project.numbering })
  plan = ("%s.%s.%s"):format(place or "0", name, plan and plan:match("%x+$") or digest(table.concat(all)))
  if candidates[1] then
    pair_off(rows, marks, candidates, taken)
    follow_items(rows, candidates, taken)
  end

  local seen = {}
  for index, row in ipairs(rows) do
    local stem = ("%s:%s:%s:%s:"):format(format, plan, marks[index].number, marks[index].title)
    seen[stem] = (seen[stem] or 0) + 1
    row.origin = stem .. (project.numbering.skips_repeats and row.number and 1 or seen[stem])
  end
end
