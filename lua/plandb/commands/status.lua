local options = require "plandb.options"
local plandb = require "plandb"
local work = require "plandb.work"

local json = plandb.json

local NEEDS_SHOWN, HOLDERS_SHOWN = 10, 20
local KEYS = "id name project progress total done ready running pending failed in_review cancelled reason"

---@param db plandb.Database
---@param args table
---@return table
local function gather(db, args)
  local project, outlook = db:get_project(), db:outlook { whole_project = true }
  local attention, scope = db:attention { limit = NEEDS_SHOWN }, db:scope()
  local status = json.merge({
    id = project.id,
    name = project.name,
    project = project,
    progress = work.percent(outlook.remaining),
    reason = outlook.reason,
    blockers = outlook.blockers,
    attention = attention.tasks,
    attention_total = attention.total,
    holders = outlook.remaining.running > 0 and db:holdings { limit = not args.all and HOLDERS_SHOWN or nil } or {},
    paused = require("plandb.worker.outage").list(db),
    halted = require("plandb.worker.halt").current(db, outlook.remaining),
    scope = scope and scope.id,
  }, outlook.remaining)
  if args.detail or args.full then
    status.tasks = db:list { limit = args.limit }
    status.dependencies = args.full and db:edges() or nil
  end
  return json.record(KEYS, status)
end

---@param task table
---@return string
local function details(task)
  local text = require "plandb.text"
  local result = require("plandb.views.order").result(task)
  return require("plandb.views.style").join(
    "\n",
    task.description and text.line(task.description, 100),
    result and "result: " .. text.line(result, 100),
    task.error and "error: " .. text.line(task.error, 100)
  )
end

---@param status table
---@return string?
local function who_holds_what(status)
  if #status.holders > 0 then
    return require("plandb.views.style").join(
      "\n",
      "in progress:",
      require("plandb.views.agents").holdings(status.holders),
      require("plandb.views.tasks").shortened(#status.holders, status.running, "held task")
    )
  end
end

---@param status table
---@return string?
local function what_holds_it_up(status)
  local blockers = require("plandb.views.progress").blockers
  if status.attention_total > 0 then
    local heading = status.reason == "stuck" and "stuck; " or ""
    local more = status.attention_total > #status.attention
      and (" (%d of %d)"):format(#status.attention, status.attention_total)
    return ("%sneeds a person%s:\n%s"):format(heading, more or "", blockers(status.attention))
  end
  local others = {} -- than those named as in progress
  for _, task in ipairs(status.blockers) do
    if task.why ~= "running" then
      others[#others + 1] = task
    end
  end
  if status.reason == "waiting" then
    return "nothing is ready yet" .. (others[1] and ":\n" .. blockers(others) or "")
  end
end

plandb.command("status", {
  summary = "Show how far the plan is, who holds what, and what holds it up",
  group = "The loop",
  shortens = 500,
  options = {
    detail = { type = "boolean", help = "Add a row for each task" },
    full = { type = "boolean", aliases = { "tree" }, help = "Add the tree of tasks, with its edges" },
    verbose = { type = "boolean", aliases = { "v" }, help = "With --full, add descriptions and results (also -v)" },
    detail_level = { choices = { "summary", "detail", "full" }, help = "The same as --detail or --full, as one word" },
    limit = options.limit,
    all = { type = "boolean", help = "Every task, however many" },
  },

  run = function(db, args)
    args.detail, args.full = args.detail or args.detail_level == "detail", args.full or args.detail_level == "full"
    return db:snapshot(function()
      return gather(db, args)
    end)
  end,

  render = function(status, args)
    local tasks = require "plandb.views.tasks"
    local counts = require("plandb.views.progress").counts(status)
    local name = require("plandb.text").line(status.name)
    return require("plandb.views.style").join(
      "\n",
      ("%s %s: %s (%s)%s"):format(
        status.id,
        name,
        counts,
        status.progress,
        status.scope and ", your scope " .. status.scope or ""
      ),
      status.tasks
        and (
          args.full and tasks.tree(status.tasks, status.dependencies, args.verbose and details)
          or tasks.table(status.tasks)
        ),
      status.tasks and tasks.shortened(#status.tasks, status.total + status.cancelled, "task"),
      who_holds_what(status),
      require("plandb.views.progress").pauses(status.paused),
      status.halted and require("plandb.views.progress").halt(status.halted),
      what_holds_it_up(status)
    )
  end,
})
