-- Makes done mean merged and tested: each task gets a worktree, and its work lands on one branch once a check passes.
--   check    the command that must pass: a line for sh, or a list of words (default: none, so work is only merged)
--   target   the branch (default "plandb/landed", begun from HEAD)
--   remote   where the target lives, if several clones share the plan
--   copy     untracked files to bring into each new worktree
--   setup    a command to run in each
--   timeout  of the check and the setup, in seconds (default 3600)
--   repo, folder, prefix  as for the worktree plugin
local kit = require "plandb.kit"
local plandb = require "plandb"

local settings =
  require "land.settings"(plandb.settings(..., "check target remote copy setup timeout repo folder prefix"))

---@param db plandb.Database
---@return land.Target
local function open(db)
  return require("land.target").open(db, settings)
end

---@param db plandb.Database
---@param task table
---@return boolean
local function has_tree(db, task)
  return task.attempt > 0 and plandb.files.kind(plandb.files.beside(db, settings.folder .. "/" .. task.id)) ~= nil
end

---@type worktree.Tidying
local TIDYING = {
  settings = settings,
  is_over = function(_, task)
    return task.completed_at ~= nil or task.status == "failed" and not task.retry_at
  end,
  is_merged = function(repo, commit)
    local tip = open(repo.db):known_tip()
    return tip ~= nil and repo:contains(tip, commit)
  end,
  on_closed = function(tree, _, commit, is_merged)
    if settings.remote and is_merged then
      open(tree.repo.db):withdraw(tree.branch, commit)
    end
  end,
}

---@param db plandb.Database
---@param event? table
local function tidy(db, event)
  require "worktree.tidy"(db, TIDYING, event and event.task_id)
end

for _, event_type in ipairs { "task_completed", "task_cancelled", "task_failed", "tick" } do
  plandb.on(event_type, tidy)
end

plandb.before("claim", function(db, _, args)
  args.gate = "land"
  if not db.dry_run and not settings.remote then
    open(db):tip() -- no task is handed out if there is nowhere to land it
  end
end)

---A stale report must not commit in the folder of the task's present holder. The engine will refuse it.
---@param db plandb.Database
---@param task table
---@param args table
---@return boolean
local function is_holders(db, task, args)
  local is_other = task.lease_until and db.agent and db.agent ~= task.agent_id
  return not db.dry_run and (args.force or not is_other and (args.attempt or task.attempt) == task.attempt)
end

plandb.before("complete", function(db, task, args)
  local is_open = task.id and not (task.completed_at or task.is_composite or task.status == "in_review")
  if is_open and (task.attempt or 0) > 0 then
    args.gate = "land" -- should the engine take the report after all, nothing is skipped
    if is_holders(db, task, args) then
      require "land.hand_in"(open(db), task, args)
    end
  end
end)

-- Other clones can go on with unfinished work only if it has reached the remote by then.
for _, operation in
  ipairs(settings.remote and { "fail", "split", "decompose", "replan", "pivot", "add", "block", "defer" } or {})
do
  plandb.before(operation, function(db, task)
    if operation == "add" then
      task = type(task.parent_task_id) == "string" and select(2, pcall(db.get, db, task.parent_task_id)) or {}
    end
    if task.lease_until and not db.dry_run and has_tree(db, task) then
      pcall(require("land.work").park, open(db), task)
    end
  end)
end

for _, name in ipairs { "go", "task claim", "resume" } do
  plandb.wrap(name, function(inner, db, args)
    if db.dry_run then
      return inner(db, args)
    end
    return require "land.order"(settings, name, inner, db, args)
  end)
end

plandb.workplace {
  folder = function(db, task)
    local tree = has_tree(db, task) and require("worktree.tree").of(open(db).repo, task.id)
    return tree and tree:exists() and tree.path or nil
  end,
  change = function(db, task, by_file)
    return require("land.work").change(open(db), task, by_file)
  end,
}

plandb.gate("land", function(db, pulse)
  local outcome = require "land.lander"(open(db), pulse)
  tidy(db)
  return outcome.again_in
end)

---@param db plandb.Database
local function warn_of_own_commits(db)
  require("land.own_commits").warn_if_unseen(open(db))
end

plandb.wrap("work", function(inner, db, args)
  pcall(warn_of_own_commits, db) -- the first claim says what is wrong with the repository
  if not settings.check then
    plandb.warn("land has no check, so work is only merged; enable it again with check='make test' to set one")
  end
  local summary = inner(db, args)
  tidy(db)
  return summary
end)

plandb.wrap("logs", function(inner, db, args)
  if args.task_id == "land" and not pcall(db.get, db, "land") then
    return require("land.status").log(db, args.follow)
  end
  return inner(db, args)
end)

plandb.command("land", {
  summary = "Merge, check and land the finished tasks that wait, once",
  description = "work, serve and monitor do this by themselves; without them, done and go --wait do.\n"
    .. "It exits 1 if a task was sent back, or is held up.",
  writes = true,
  local_only = true,

  run = function(db)
    local outcome = require "land.lander"(open(db), function() end, true)
    tidy(db)
    local data = require("land.status").gather(db, settings)
    data.landed, data.sent_back = plandb.json.array(outcome.landed), plandb.json.array(outcome.sent_back)
    return data
  end,

  succeeded = function(data)
    return not data.sent_back[1] and (not data.queue[1] or data.lander ~= nil)
  end,

  render = function(data)
    local show = kit.show
    return show.join(
      "\n",
      show.labelled("landed", data.landed),
      show.labelled("sent back (plandb show ID says why)", data.sent_back),
      require("land.status").render(data)
    )
  end,
})

plandb.command("land status", {
  summary = "Show the tasks that wait to land, and the last check",

  run = function(db)
    return require("land.status").gather(db, settings)
  end,

  render = function(data)
    return require("land.status").render(data)
  end,
})
