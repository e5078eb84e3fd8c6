-- Beads' issues.jsonl: one issue, memory or header a line.
local json = require "plandb.base.json"
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"

local STATES = { open = "pending", closed = "done", hooked = "in_progress", pinned = "deferred" }
local HOLDING = { [""] = true, blocks = true, blockedby = true, dependson = true, conditionalblocks = true }
HOLDING.waitsfor = true
local NESTING = { parentchild = true, parent = true, childof = true }
local ANNOTATING = [[related relatesto discoveredfrom tracks duplicates supersedes repliesto causedby validates]]
local USUAL_PRIORITY = 2
local LINES_TO_DETECT = 5

---@param line string
---@return table?
local function decode(line)
  return line:find("^%s*{") and json.check(line) and loose.map(json.decode(line)) or nil
end

---@param line string Not JSON as it stands.
---@param number integer
---@param problems plandb.Problems
---@return table?
local function decode_mended(line, number, problems)
  local issue = decode((require "plandb.formats.reading.lenient_json"(line, "")))
  if issue then
    problems:add("mended", "line %d", number)
  end
  return issue
end

---The text of each record: its lines, or the items of one list, as `bd list --json` prints it.
---@param text string
---@return fun(): string?
local function records_in(text)
  if not (text:find("^%s*%[") and json.check(text)) then
    return text:gmatch("([^\n]*)\n?")
  end
  local items = {}
  for index, first, last in json.members(text, (text:find("%S"))) do
    items[index] = text:sub(first, last):gsub("\n", " ")
  end
  return table.concat(items, "\n"):gmatch("[^\n]+")
end

---@param issue table
---@return string?
local function status_of(issue)
  local time = require "plandb.base.time"
  local status = STATES[loose.word(issue.status)] or issue.status
  local resumes = time.parse(loose.name(issue.deferuntil) or "")
  return status ~= "done" and resumes and resumes > time.now() and "deferred" or status
end

---Beads assigns to people, whom no agent is named after: the assignee is kept as metadata, so anyone can claim.
---@param issue table
---@return plandb.Row
local function row_of(issue)
  local id, notes = loose.name(issue.id), { loose.name(issue.notes) and { content = issue.notes } }
  for _, given in ipairs(loose.list(issue.comments)) do
    local comment = loose.map(given)
    notes[#notes + 1] = { content = comment.text, agent_id = comment.author, created_at = comment.createdat }
  end
  local urgency = tonumber((loose.name(issue.priority) or ""):match("^[Pp]?(%d+)$"))
  local metadata = { assignee = loose.name(issue.assignee), external_ref = loose.name(issue.externalref) }
  local row = {
    key = id,
    id = id,
    identity = require("plandb.base.time").parse(loose.name(issue.createdat) or ""),
    title = issue.title,
    description = loose.sections { { nil, issue.description }, { "Design", issue.design } },
    post_condition = issue.acceptancecriteria,
    status = status_of(issue),
    kind = issue.issuetype,
    priority = urgency and USUAL_PRIORITY - urgency or issue.priority,
    tags = issue.labels,
    notes = notes[1] and notes,
    agent_id = issue.assignee,
    result = issue.closereason,
    metadata = next(metadata) and metadata or nil,
    created_at = issue.createdat,
    completed_at = issue.closedat,
  }
  return json.merge({}, row) -- the copy keeps no room for the fields that are nil, which are most
end

---Gives each row the first of its parents that exists.
---@param project plandb.ForeignProject
---@param parents table<plandb.Row, string[]>
---@param problems plandb.Problems
local function nest(project, parents, problems)
  local exists = {}
  for _, row in ipairs(project.tasks) do
    exists[row.key or row] = true
  end
  for _, row in ipairs(project.tasks) do
    for _, parent in ipairs(parents[row]) do
      row.parent = (exists[row.parent] or row.parent and not exists[parent]) and row.parent or parent
    end
    local seen = {}
    for _, parent in ipairs(parents[row]) do
      if parent ~= row.parent and not seen[parent] then
        problems:add("second_parent", "%s in %s", row.key, parent)
      end
      seen[parent] = true
    end
  end
end

---@param project plandb.ForeignProject
---@param issue table
---@param row plandb.Row
---@param problems plandb.Problems
---@return string[] parents
local function add_edges(project, issue, row, problems)
  local parents = { loose.name(issue.parent) }
  for _, given in ipairs(loose.list(issue.dependencies)) do
    local edge = type(given) == "table" and loose.map(given) or { dependsonid = given }
    local from, kind = loose.name(edge.dependsonid), loose.word(edge.type or edge.dependencytype)
    local to = loose.name(edge.issueid)
    if NESTING[kind] and from and (not to or to == row.key) then
      parents[#parents + 1] = from
    else
      if not HOLDING[kind] and not (" " .. ANNOTATING .. " "):find(" " .. kind .. " ", 1, true) then
        problems:add("unknown_edge", "%s after %s (%s)", row.key, from, edge.type or edge.dependencytype)
      end
      to = to ~= row.key and to or row
      table.insert(project.edges, { from = from, to = to, kind = HOLDING[kind] and "blocks" or "suggests" })
    end
  end
  return parents
end

plandb.parser("beads", {
  extensions = { "jsonl", "ndjson" },
  foreign = true,
  by_line = true,

  -- A damaged first line must not hide the file, nor may a plan with one task a line pass for it.
  detect = function(text)
    if text:find("^%s*%[") then
      return text:find('"issue_type"', 1, true) ~= nil and (decode(records_in(text)() or "") or {}).issuetype ~= nil
    end
    local lines = text:gmatch("%S[^\n]*")
    for number = 1, LINES_TO_DETECT do
      local line = lines() or "["
      if line:find("^[[`~]") or line:find('^{%s*"name".*"tasks"') or line:find('^{?%s*"?tasks"?%s*:') then
        return false
      end
      local issue = #line < 1 << 24 and decode(line) or {}
      local is_issue = issue.id and issue.title and (number == 1 or issue.status or issue.issuetype)
      if not (issue.tasks or issue.subtasks) and (is_issue or issue.schema or loose.word(issue.type) == "memory") then
        return true
      end
    end
    return false
  end,

  parse = function(text, problems)
    if not text:find("%S") then
      require("plandb.base.fault").on_line(1, "the file is empty", "check that the export worked")
    end
    local project, parents, number = { tasks = {}, edges = {}, context = {} }, {}, 0
    for line in records_in(text) do
      number = number + 1
      local issue = decode(line) or decode_mended(line, number, problems) or {}
      if loose.word(issue.type) == "memory" then
        table.insert(project.context, { kind = "memory", content = issue.value, tags = issue.key })
      elseif loose.word(issue.status) == "tombstone" then
        problems:add("deleted", "%s", loose.name(issue.id) or "line " .. number)
      elseif issue.id or issue.title then
        local row = row_of(issue)
        table.insert(project.tasks, row)
        parents[row] = add_edges(project, issue, row, problems)
      elseif line:find("%S") and not issue.schema then
        problems:add("unreadable", "line %d", number)
      end
    end
    nest(project, parents, problems)
    return { projects = { project } }
  end,
})
