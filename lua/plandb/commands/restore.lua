local engine = require "plandb.native.engine"
local errors = require "plandb.base.errors"
local files = require "plandb.native.files"
local plandb = require "plandb"
local requirements = require "plandb.runtime.plugins.requirements"

local json, time = plandb.json, plandb.time

---A lease with more left than this is not a program's, which renews a short one for as long as it runs.
local LONG_LEASE_MS = 2 * 60 * 1000

---@param path string
---@return plandb.Database # on a private copy, which is sound
local function load(path)
  local copy = plandb.open(":memory:", { lazy = true, plugins = false })
  local is_loaded, loaded = pcall(engine.load, (engine.locate(path:find("^/") and path or "./" .. path)))
  if not is_loaded then
    errors.raise(
      loaded.code,
      loaded.message,
      "name a backup of a plan; plandb restore --list shows those that were kept"
    )
  end
  copy.link.connection, copy.project = loaded, nil
  local is_readable, problems = pcall(copy.integrity, copy)
  local problem = is_readable and problems[1] or not is_readable and errors.from(problems)
  if problem then
    errors.raise("refused", ("%s is damaged: %s"):format(path, problem.message), "plandb restore --list shows others")
  elseif not copy:projects()[1] then
    errors.raise("refused", path .. " holds no project", "plandb restore --list shows others")
  end
  return copy
end

---@param db plandb.Database
---@return plandb.Database copy
---@return string path
local function load_newest(db)
  for _, kept in ipairs(engine.list_safe(db.path)) do
    if kept.kind ~= "replaced" then
      local ok, copy = pcall(load, kept.path)
      if ok then
        return copy, kept.path
      end
      plandb.warn("passing over a copy: " .. errors.from(copy).message)
    end
  end
  errors.raise("not_found", "there is no rescue or snapshot of " .. db.label, "name a backup: plandb restore FILE")
end

---@param db plandb.Database
---@return boolean
local function is_damaged(db)
  if not db.path:find("^/") or not db:exists() then
    return false
  end
  local ok, outcome = pcall(function()
    local current <close> = plandb.open(db.path, { plugins = false })
    return current:integrity()[1] ~= nil
  end)
  if ok then
    return outcome
  end
  local message = errors.from(outcome).message
  return message:find(" is damaged: ") ~= nil or message:find(" is not a plandb database$") ~= nil
end

---A damaged file cannot be read row by row, so it is kept as it is. Its log may be what does not fit it.
---@param path string
---@return string aside
local function set_aside(path)
  local aside = ("%s-damaged-%d"):format(path, time.now())
  local ok, problem = os.rename(path, aside)
  if not ok then
    errors.raise("refused", "cannot move the damaged plan aside: " .. problem, "check the folder's permissions")
  end
  os.rename(path .. "-wal", aside .. "-log")
  return aside
end

---The copy's claims are old. Those whose holders are gone would each cost a retry when their leases ran out.
---@param copy plandb.Database
---@param current plandb.Database
---@return string[] released
local function review_claims(copy, current)
  local released, is_empty = {}, not current:projects()[1]
  local far_off = time.format(current:clock() + LONG_LEASE_MS)
  for _, project in ipairs(copy:projects()) do
    local held = project.status == "active" and copy:list { project = project.id, status = { "claimed", "running" } }
    for _, task in ipairs(held or {}) do
      local found, now = pcall(current.get, current, task.id)
      local holder = copy:with { agent = task.agent_id, now = current:clock() }
      if found and now.lease_until and now.attempt == task.attempt and now.agent_id == task.agent_id then
        holder:heartbeat(task.id)
      elseif not (is_empty and task.lease_until > far_off) then
        holder:release(task.id, { reason = "the plan was restored" })
        released[#released + 1] = task.id
      end
    end
  end
  return released
end

---@param db plandb.Database
---@param file? string
---@return table
local function restore(db, file)
  if file and files.real(file) and files.real(file) == files.real(db.path) then
    errors.usage(file .. " is the plan itself", "name a backup, or leave FILE out")
  end
  local loaded, from
  if file then
    loaded, from = load(file), file
  else
    loaded, from = load_newest(db)
  end
  local copy <close> = loaded
  local aside = is_damaged(db) and set_aside(files.real(db.path)) or nil
  local target <close> = plandb.open(db.path, { plugins = false, create = true })
  local witness <close> = plandb.open(db.path, { plugins = false })
  target.project = nil
  local released, before = review_claims(copy, target), {}
  for _, name in ipairs(requirements.list(target)) do -- going back in time must not switch a rule off
    requirements.add(copy, name)
  end
  for _, project in ipairs(target:projects()) do
    before[project.id] = target:counts { project = project.id }
  end
  local kept = engine.replace(copy:connection(), target:connection(), witness:connection(), db.path)
  local projects = target:projects()
  for _, project in ipairs(projects) do
    project.remaining, project.before = target:counts { project = project.id }, before[project.id]
  end
  local report = { from = from, to = db.label, replaced = aside or kept, released = released, projects = projects }
  return json.record("from to replaced released projects", report)
end

---@param copies table[]
---@return string
local function render_list(copies)
  local rows = {}
  for index, copy in ipairs(copies) do
    local size = ("%d KiB"):format((copy.size_bytes + 1023) // 1024)
    rows[index] = { copy.created_at, copy.kind, size, plandb.text.line(copy.path) }
  end
  return rows[1] and require("plandb.views.style").columns(rows) or "no copy of this plan has been kept"
end

plandb.command("restore", {
  summary = "Put a backup, a rescue or a snapshot in the plan's place, and keep what it replaces",
  description = "Agents may be at work meanwhile. Without a file it takes the newest rescue or snapshot of this plan.",
  example = "plandb restore plan-backup.db",
  group = "Upkeep",
  writes = true,
  destructive = true,
  local_only = true,
  arguments = { { name = "file", type = "path", help = "The backup" } },
  options = { list = { type = "boolean", help = "Only list the copies that have been kept, newest first" } },

  run = function(db, args)
    if args.list then
      return json.array(engine.list_safe(db.path))
    elseif args.file and (args.file == "-" or args.file == "" or args.file:find("://", 1, true)) then
      errors.usage("a backup is a file", "plandb restore plan-backup.db")
    end
    return restore(db, args.file)
  end,

  render = function(report, args)
    if args.list then
      return render_list(report)
    end
    local lines = { ("restored %s from %s"):format(report.to, report.from) }
    for _, project in ipairs(report.projects) do
      local counts = require("plandb.views.progress").counts
      local before = project.before and ("; it was %s"):format(counts(project.before)) or ""
      lines[#lines + 1] = ("  %s: %s%s"):format(plandb.text.line(project.name), counts(project.remaining), before)
    end
    lines[#lines + 1] = require("plandb.views.tasks").labelled("no longer held", report.released)
    lines[#lines + 1] = report.replaced and "what it replaced is in " .. report.replaced
    return table.concat(lines, "\n")
  end,
})
