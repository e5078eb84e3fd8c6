-- Wording a notice, and running the command on it.
local plandb = require "plandb"

local json, text = plandb.json, plandb.text

local TASKS_GIVEN, TASKS_NAMED, DETAIL_BYTES = 50, 3, 4000

---Each kind's words about its subject, and the next step for its first task.
local KINDS = {
  approval = { "%s needs approval", "plandb approve %s" },
  review = { "%s needs a review", "plandb show %s" },
  question = { "%s has a question", "plandb answer %s TEXT" },
  failed = { "%s has failed for good", "plandb retry %s" },
  stranded = { "a cancelled task has stranded %s", "plandb show %s" },
  held = { "a gate holds up %s", "plandb status" },
  paused = { "the runner %s is paused", "plandb status" },
  halted = { "the worker %s gave up", "plandb status" },
  finished = { "the plan is finished, %s", "plandb report" },
  stuck = { "the plan is stuck, %s", "plandb status" },
}

---@class notify.Notices
---@field name string
---@field private argv string[]
---@field private timeout number
---@field private only? table<string, true>
local Notices = {}
Notices.__index = Notices

---@param only? string|string[]
---@return table<string, true>?
local function kinds_in(only)
  local kinds, names = {}, json.keys(KINDS)
  table.sort(names)
  for kind in (type(only) == "table" and table.concat(only, " ") or tostring(only or "")):gmatch("[^%s,]+") do
    kinds[kind] = KINDS[kind] and true
      or error(("there is no notice '%s'; there are: %s"):format(kind, table.concat(names, ", ")), 0)
  end
  return next(kinds) and kinds or nil
end

---@param options table the plugin's settings
---@return notify.Notices
function Notices.new(options)
  local command, timeout = options.command, options.timeout or 20
  command = type(command) == "boolean" and tostring(command) or command -- command=true is read as JSON
  assert(
    type(command) == "string" and command:find("%S") or type(command) == "table" and command[1],
    "it needs a command, as in command=./tell-me.sh"
  )
  assert(type(timeout) == "number" and timeout > 0, "timeout must be a number of seconds")
  local argv = type(command) == "string" and { "sh", "-c", command } or command
  local self = { argv = argv, timeout = timeout, only = kinds_in(options.only), name = options.name or "notify" }
  return setmetatable(self, Notices)
end

---@param tasks table[]
---@return string
local function names_of(tasks)
  local names = {}
  for index = 1, math.min(#tasks, TASKS_NAMED) do
    names[index] = ('%s "%s"'):format(tasks[index].id, text.line(tasks[index].title, 80))
  end
  return table.concat(names, ", ") .. (#tasks > #names and (" and %d more"):format(#tasks - #names) or "")
end

---@alias notify.Facts {tasks?: table[], subject?: string, detail?: string}

---@param db plandb.Database
---@param kind string
---@param key string|integer
---@param facts notify.Facts
---@return table
local function compose(db, kind, key, facts)
  local project, tasks, briefs = db:get_project(), facts.tasks or {}, json.array {}
  for index = 1, math.min(#tasks, TASKS_GIVEN) do
    local task = tasks[index]
    briefs[index] = json.record("id title status", { id = task.id, title = task.title, status = task.status })
  end
  local headline = KINDS[kind][1]:format(facts.subject and text.line(facts.subject, 80) or names_of(tasks))
  local detail = facts.detail and ": " .. text.line(facts.detail, 300) or ""
  return json.record("id kind text detail next project tasks counts timestamp", {
    id = ("%s:%s:%s"):format(project.id, kind, key),
    kind = kind,
    text = ("%s: %s%s"):format(text.line(project.name, 80), headline, detail),
    detail = facts.detail and text.head(facts.detail, DETAIL_BYTES),
    next = KINDS[kind][2]:format(tasks[1] and tasks[1].id),
    project = json.record("id name", { id = project.id, name = project.name }),
    tasks = briefs,
    counts = db:counts(),
    timestamp = plandb.time.format(db:clock()),
  })
end

---Raises unless the command succeeds, so that the notice is tried again.
---@param db plandb.Database
---@param kind string one of KINDS
---@param key string|integer the same if this notice is given again, and for no other of its kind
---@param facts notify.Facts
function Notices:give(db, kind, key, facts)
  if self.only and not self.only[kind] then
    return
  end
  local notice = compose(db, kind, key, facts)
  local run = plandb.exec(self.argv, {
    input = json.encode(notice) .. "\n",
    env = { PLANDB_NOTICE = notice.text, PLANDB_NOTICE_KIND = kind, PLANDB_DB = db.path, PLANDB_PROJECT = db.project },
    cwd = db:folder(),
    timeout = self.timeout,
    max_output = 1 << 16,
  })
  if not run.ok then -- the command is not quoted: a webhook's address is a secret, and `status` shows this to all
    local how = run.timed_out and ("ran longer than %g seconds"):format(self.timeout)
      or ("failed with status %d"):format(run.code)
    local output = text.line(text.valid((run.stderr ~= "" and run.stderr or run.stdout):sub(-300)))
    plandb.refuse(("its command %s%s"):format(how, output ~= "" and ": " .. output or ""))
  end
end

return Notices
