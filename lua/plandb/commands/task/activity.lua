local hooks = require "plandb.runtime.plugins.hooks"
local kit = require "plandb.kit"
local parts = require "plandb.services.log_parts"
local plandb = require "plandb"

local json, time = plandb.json, plandb.time

local MOST_JOBS = 300
local JOB_KEYS = "task_id title attempt review agent_id started_at seconds usage last_line"

---The attempt or the review that is under way on a task.
---@param db plandb.Database
---@param task table
---@return table?
local function job_on(db, task)
  local is_held = task.status == "claimed" or task.status == "running"
  local rows = is_held and db:attempts(task.id, { limit = 1 }) or task.status == "in_review" and db:reviews(task.id)
  local row = rows and rows[#rows]
  return row
      and row.outcome == "running"
      and json.record(JOB_KEYS, {
        task_id = task.id,
        title = task.title,
        attempt = row.attempt,
        review = row.number,
        agent_id = row.agent_id,
        started_at = row.started_at,
        seconds = math.max(0, db:clock() - time.parse(row.started_at)) // 1000,
        usage = row.usage,
        last_line = parts.last_line(db, task.id, { attempt = row.attempt, review = row.number }),
      })
    or nil
end

---@param db plandb.Database
---@param ids? string[]
---@return table[] tasks
local function wanted(db, ids)
  local tasks = {}
  for _, id in ipairs(ids or {}) do
    local ok, task = pcall(db.get, db, id) -- it may have been deleted since the caller saw it
    tasks[#tasks + 1] = ok and task or nil
  end
  for _, status in ipairs(ids and {} or { { "claimed", "running" }, "in_review" }) do
    local listed = db:list { status = status, limit = MOST_JOBS, cards = true }
    table.move(listed, 1, #listed, #tasks + 1, tasks)
  end
  return tasks
end

---@param db plandb.Database
---@param ids? string[]
---@return table
local function gather(db, ids)
  local jobs, counts = json.array {}, db:counts()
  for _, task in ipairs(wanted(db, ids)) do
    jobs[#jobs + 1] = job_on(db, task)
  end
  return json.record("now jobs usage paused halted delays budget landing keeps_changes", {
    now = time.format(db:clock()),
    jobs = jobs,
    usage = db:usage(),
    paused = kit.paused(db),
    halted = kit.halted(db, counts),
    delays = counts.in_review > 0 and kit.gate_delays(db) or json.array {},
    keeps_changes = hooks.matching(db, "workplace", "change")[1] ~= nil,
  })
end

---@param db plandb.Database
---@param plugin string
---@param command string
---@return table? # nil without the plugin, or if it cannot say, as the budget cannot of a plan that is read-only
local function ask(db, plugin, command)
  local ok, reply = pcall(function()
    return kit.has_plugin(plugin) and db:run(command) or nil
  end)
  return ok and reply or nil
end

plandb.command("task activity", {
  summary = "Show what each job is doing now: its time, cost and last line",
  description = "Also what holds the work up: a paused runner, a gate, the budget.",
  group = "Team",
  arguments = { { name = "task_ids", flag = "ids", type = "list", rest = true, help = "Only these tasks' jobs" } },
  options = { no_jobs = { type = "boolean", help = "Only what holds the work up" } },

  run = function(db, args)
    local ids = args.no_jobs and {} or args.task_ids and args.task_ids[1] and args.task_ids or nil
    if ids and #ids > MOST_JOBS then
      kit.raise("limit", ("activity takes at most %d ids"):format(MOST_JOBS), "ask for them in parts")
    end
    local budget = ask(db, "budget", "budget") -- first, since it may add to the usage
    return db:snapshot(function()
      return json.merge(gather(db, ids), { budget = budget, landing = ask(db, "land", "land status") })
    end)
  end,

  render = function(activity)
    return require("plandb.views.activity").render(activity)
  end,
})
