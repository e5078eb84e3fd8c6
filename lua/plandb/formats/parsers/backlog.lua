-- Backlog.md: a folder with one Markdown file a task, or one such file.
local files = require "plandb.base.files"
local front_matter = require "plandb.formats.foreign.front_matter"
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"
local spaces = require "plandb.formats.reading.spaces"

local LISTS = { labels = true, assignee = true, dependencies = true }
local STATES = { todo = "pending", open = "pending", new = "pending", backlog = "pending", ready = "pending" }
STATES.completed, STATES.closed, STATES.doing, STATES.review = "done", "done", "in_progress", "in_progress"
STATES.inreview, STATES.canceled, STATES["won'tdo"], STATES.wontdo =
  "in_progress", "cancelled", "cancelled", "cancelled"
STATES.draft, STATES.onhold = "deferred", "deferred"
local PRIORITIES = { critical = 2, high = 1, medium = 0, low = -1 }
-- Where each section goes. Any other stays in the description, under its heading.
local SECTIONS = { acceptancecriteria = "post", definitionofdone = "post", finalsummary = "summary" }
SECTIONS.description, SECTIONS.implementationnotes, SECTIONS.notes = "description", "notes", "notes"
local FOLDERS = { tasks = "work", completed = "work", drafts = "aside", archive = "aside" }

---A team's prefix changes over time, so `task-24.1`, `BACK-024.01` and `24.1` name one task.
---@param id? string
---@return string?
local function key_of(id)
  local number = id and id:match("^[%a_-]*(%d[%d.]*)$")
  return number and number:gsub("%f[%d]0+(%d)", "%1") or id and id:lower()
end

---@param body string
---@return table<string, string?> texts by where they go
local function sections_of(body)
  local parts = { description = {}, post = {}, summary = {}, notes = {} }
  local current, is_marked = parts.description, false
  for _, indent, line, is_literal in require("plandb.formats.checklist.lines").each(body) do
    local edge = not is_literal and line:match("^<!%-%-%s*[%u_:]+:(%u+)%s*%-%->%s*$")
    local heading = not is_literal and not is_marked and line:match("^##%s+(.*)")
    local place = heading and SECTIONS[loose.word((heading:gsub("%(.*", ""):gsub(":%s*$", "")))]
    if edge then -- between its marks, a section may have headings of its own
      is_marked = edge == "BEGIN"
    elseif heading then
      current = parts[place or "description"]
      current[#current + 1] = (not place or place == "post" and current[1]) and line or nil
    else
      current[#current + 1] = (" "):rep(indent) .. line
    end
  end
  for place, lines in pairs(parts) do
    parts[place] = loose.name(table.concat(lines, "\n"))
  end
  return parts
end

---@param project plandb.ForeignProject
---@param text string
---@param name string The file's.
---@param is_completed? boolean
---@return boolean is_task
local function add(project, text, name, is_completed)
  local fields, body = front_matter(spaces.plain(text), LISTS)
  if not (fields and (fields.id or fields.title)) then
    return false
  end
  local id, sections = fields.id or name:match("([%a_]+%-[%d.]*%d)[^/]*$"), sections_of(body)
  local status = STATES[loose.word(fields.status)] or fields.status
  status = is_completed and loose.word(status) ~= "cancelled" and "done" or status
  local is_done, assignee = loose.word(status) == "done", table.concat(fields.assignee or {}, ", ")
  local notes = { sections.notes and { content = sections.notes } }
  notes[#notes + 1] = not is_done and sections.summary and { content = sections.summary } or nil
  local metadata = { assignee = loose.name(assignee), milestone = fields.milestone }
  local row = {
    key = key_of(id),
    identity = fields.createddate or id and id:lower():match("^%D*"),
    label = fields.title and id or name,
    id = id and (id:find("^%d") and "t-" .. id or id),
    title = fields.title,
    description = sections.description,
    post_condition = sections.post,
    result = is_done and sections.summary or nil,
    notes = notes[1] and notes,
    status = status,
    priority = PRIORITIES[loose.word(fields.priority)] or fields.priority,
    tags = fields.labels,
    parent = key_of(fields.parenttaskid or fields.parent),
    metadata = next(metadata) and metadata or nil,
  }
  table.insert(project.tasks, row)
  for _, dependency in ipairs(fields.dependencies or {}) do
    table.insert(project.edges, { from = key_of(dependency), to = row, label = dependency })
  end
  return true
end

---Two branches may each have given a task the same id. Both come in.
---@param rows plandb.Row[]
local function tell_apart(rows)
  local firsts = {}
  for _, row in ipairs(rows) do
    local first = firsts[row.key or row]
    if first and first.title ~= row.title and first.identity == row.identity then
      row.identity = row.title
    end
    firsts[row.key or row] = first or row
  end
end

---Puts task 9 before task 10, which is the order in which equal tasks are handed out.
---@param paths string[]
local function sort_by_number(paths)
  local keys = {}
  for _, path in ipairs(paths) do
    keys[path] = path:match("[^/]*$"):gsub("^%D*", ""):gsub("%d+", function(digits)
      return ("0"):rep(12 - #digits) .. digits
    end) .. path
  end
  table.sort(paths, function(a, b)
    return keys[a] < keys[b]
  end)
end

---@param path string A backlog, the project that holds one, or one of its folders of tasks.
---@return table<string, string> kinds Each folder to read, and whether it is "work" or set "aside".
local function folders_at(path)
  for _, inner in ipairs { "/backlog", "/.backlog", "" } do
    local kinds = {}
    for name, kind in pairs(FOLDERS) do
      local folder = path .. inner .. "/" .. name
      kinds[folder] = files.kind(folder) == "folder" and kind or nil
    end
    if next(kinds) then
      return kinds
    end
  end
  return { [path] = "work" }
end

---@param project plandb.ForeignProject
---@param path string
---@param problems plandb.Problems
local function add_folder(project, path, problems)
  local paths, folders = {}, {}
  local kinds = folders_at((path:gsub("(.)/+$", "%1")))
  for folder in pairs(kinds) do
    for _, file in ipairs(files.list(folder)) do
      if file:lower():find("%.md$") and not file:lower():find("%f[^/\0]readme%.md$") then
        paths[#paths + 1], folders[file] = file, folder
      end
    end
  end
  sort_by_number(paths)
  for _, file in ipairs(paths) do
    local name = file:match("[^/]*/?[^/]*$")
    if kinds[folders[file]] == "aside" then
      problems:add("set_aside", "%s", name)
    else
      local ok, text, guess = pcall(files.read_text, file, require("plandb.formats.reading.limits").data_bytes)
      if not (ok and add(project, text, name, folders[file]:find("%f[^/\0]completed$") ~= nil)) then
        problems:add("unreadable", "%s", name)
      elseif guess then
        problems:add("recoded", "%s (as %s)", name, guess)
      end
    end
  end
  if #project.tasks == 0 then
    local cause = ("%s is a folder, and holds no Backlog.md tasks"):format(path)
    require("plandb.base.errors").raise("bad_request", cause, "name a plan file, or a folder such as backlog/")
  end
  tell_apart(project.tasks)
end

plandb.parser("backlog", {
  foreign = true,

  -- A checklist may have front matter too, but then it lacks the sections of a task.
  detect = function(text)
    local fields, body = front_matter(text:find("^%s*%-%-%-") and spaces.plain(text) or "", LISTS)
    if not (fields and fields.title and (fields.id or ""):find("^[%a_-]*%d[%d.]*$")) then
      return false
    end
    local sections = sections_of(body)
    return sections.post ~= nil
      or fields.status ~= nil and (body:find("\n## Description") or not body:find("%[[ xX]%]"))
  end,

  parse = function(text, problems, path)
    local project = { tasks = {}, edges = {} }
    if text == "" and files.kind(path) == "folder" then
      add_folder(project, path, problems)
    elseif not add(project, text, path) then
      require("plandb.base.fault").on_line(1, "there is no front matter with an id and a title", "give a task's file")
    end
    return { name = "backlog", projects = { project } }
  end,
})
