-- What goes around `go`, `task claim` and `resume`: the task gets its worktree, and the order names it.
-- That is made after the claim, so that racing agents set up different ones, side by side.
local Target = require "land.target"
local Tree = require "worktree.tree"
local work = require "land.work"

---@param target land.Target
---@param task table
local function prepare_or_give_back(target, task)
  local ok, failure = pcall(work.prepare, target, task, true)
  if not ok then
    local db, reason = target.repo.db, type(failure) == "table" and failure.message or tostring(failure)
    pcall(db.release, db, task.id, { agent = task.agent_id, attempt = task.attempt, reason = reason })
    error(failure, 0)
  end
end

---@param target land.Target
---@param task table
---@return boolean # whether the caller holds it, and any worktree that it has is in this clone
local function is_callers(target, task)
  local home, is_held = work.home(target, task), task.status == "running" or task.status == "claimed"
  return is_held and task.agent_id == (target.repo.db.agent or "default") and (not home or home.clone == target:clone())
end

---@param settings land.Settings
---@param name string
---@param inner fun(db: plandb.Database, args: table): table
---@param db plandb.Database
---@param args table
---@return table order
return function(settings, name, inner, db, args)
  if settings.remote and name ~= "resume" then
    local target = Target.open(db, settings)
    if not target:tip_if_current() then -- with the remote away, this fails before a claim rather than after it
      target:tip()
    end
  end
  local order = inner(db, args)
  local task = name == "task claim" and order or order.task
  if not task then
    return order
  end
  local target = Target.open(db:with { project = task.project_id }, settings)
  if name ~= "resume" then
    prepare_or_give_back(target, task)
  elseif is_callers(target, task) then
    work.prepare(target, task)
  end
  local tree = Tree.of(target.repo, task.id)
  if tree:exists() then
    order.workdir, order.branch = tree.path, tree.branch
    local content = task.status == "in_review" and ("The work is in %s."):format(tree.path)
      or work.briefing(tree, target.name)
    table.insert(
      order.notes or {},
      { agent_id = "land", content = content, created_at = task.claimed_at or task.updated_at }
    )
  end
  return order
end
