-- Keeps a readable Markdown page of the agents, tasks and results, replaced atomically after each change.
--   path   from the database's folder (default "thread.md")
--   limit  the most tasks in each section (default 100)
local plandb = require "plandb"

local options = plandb.settings(..., "path limit")
local path, limit = options.path or "thread.md", options.limit or 100
assert(type(path) == "string" and path:find("[^/]$"), "path must name a file")
assert(math.type(limit) == "integer" and limit > 0, "limit must be a whole number above 0")

local COLUMNS = 1000
local SECTIONS = {
  { "Under way", { "claimed", "running" } },
  { "In review", { "in_review" } },
  { "Failed", { "failed" } },
  { "To do", { "ready", "pending" } },
  { "Done", { "done", "done_partial" }, keeps_last = true },
}

---For each database, the last event that this process has put on the page. An import's events all precede it.
---@type table<string, integer>
local shown = {}

---Users' text as one line that Markdown takes literally.
---@param raw string
---@return string
local function plain(raw)
  local line = plandb.text.line(plandb.text.head(raw, COLUMNS * 4), COLUMNS)
  return (line:gsub("[\\`*_%[%]<>&|~#!$@]", "\\%0"):gsub("://", "\\://"):gsub("([wW][wW][wW])%.", "%1\\."))
end

---The page may stand unchanged for long, so it gives times, not ages.
---@param db plandb.Database
---@param task table one that is held
---@return string
local function describe_progress(db, task)
  local since = "\n  - Since: " .. (task.started_at or task.claimed_at)
  if not (task.progress or task.progress_note) then
    return since
  end
  local parts = { task.progress and task.progress .. "%" }
  parts[#parts + 1] = task.progress_note and plain(task.progress_note)
  local event = db:events({ task_id = task.id, type = "task_progress", newest = true, limit = 1 })[1]
  return ("%s\n  - Progress: %s%s"):format(
    since,
    table.concat(parts, ", "),
    event and " (" .. event.timestamp .. ")" or ""
  )
end

---@param db plandb.Database
---@param task table
---@return string
local function describe_task(db, task)
  local who = task.agent_id or task.assignee
  local result = type(task.result) == "string" and task.result or plandb.json.text(task, "result")
  return ("- `%s` %s (%s%s)"):format(task.id, plain(task.title), task.status, who and ", " .. plain(who) or "")
    .. ((task.status == "running" or task.status == "claimed") and describe_progress(db, task) or "")
    .. (result and "\n  - Result: " .. plain(result) or "")
    .. (task.error and "\n  - Error: " .. plain(task.error) or "")
end

---@param db plandb.Database
---@param project table
---@return string
local function describe_project(db, project)
  local counts, agents = db:counts(), db:agents()
  local lines = { "# " .. plain(project.name), #agents > 0 and "\n## Agents\n" or nil }
  for _, agent in ipairs(agents) do
    local held = #agent.tasks > 0 and " on " .. table.concat(agent.tasks, ", ") or ""
    lines[#lines + 1] = ("- Agent %s (%s): %s"):format(plain(agent.name), plain(agent.role), plain(agent.state .. held))
  end
  for _, section in ipairs(SECTIONS) do
    local total = db:count { status = section[2] }
    local offset = section.keeps_last and math.max(0, total - limit) or 0
    lines[#lines + 1] = total > 0 and ("\n## %s (%d of %d)\n"):format(section[1], total, counts.total) or nil
    for _, task in ipairs(total > 0 and db:list { status = section[2], limit = limit, offset = offset } or {}) do
      lines[#lines + 1] = describe_task(db, task)
    end
    lines[#lines + 1] = total > limit and ("- and %d more"):format(total - limit) or nil
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param db plandb.Database
---@return integer
local function latest_event(db)
  local event = db:events({ newest = true, limit = 1 })[1]
  return event and event.id or 0
end

plandb.on("*", function(db, event)
  if (event.id or latest_event(db)) <= (shown[db.path] or 0) then
    return
  end
  -- The plan is read under the lock, so whoever writes last has read last.
  local _ <close> = plandb.files.lock(plandb.files.beside(db, ".plandb/thread.lock"))
  local pages, through = {}, 0
  db:snapshot(function()
    for _, project in ipairs(db:projects()) do
      local within = db:with { project = project.id }
      pages[#pages + 1] = project.status ~= "archived" and describe_project(within, project) or nil
      through = math.max(through, latest_event(within))
    end
  end)
  plandb.files.write(plandb.files.beside(db, path), table.concat(pages, "\n"))
  shown[db.path] = through
end)
