-- What goes around `go`, `task claim` and `resume`: the task gets its worktree, and the order names it.
-- That is made after the claim, so that racing agents set up different ones, side by side.
local Repo = require "worktree.git"
local Target = require "land.target"
local Tree = require "worktree.tree"
local work = require "land.work"

local UPSTREAMS_SOUGHT = 20
local REWRITTEN = "%s has been reset or rewritten since %s landed there as %.12s. See that its work is still in place."
local CONFLICTS = [[
Newer work was merged in, and conflicts with yours in: %s.
Edit each to what it should be, keeping the intent of both sides, until no <<<<<<< or >>>>>>> line is left.
One with no such line is binary, or was deleted on one side, and counts as you leave it. No git command is needed.]]

---What the holder must be told of its worktree.
---@param tree worktree.Tree
---@param target land.Target
---@param order table
---@return string
local function briefing(tree, target, order)
  local state, repo = tree:state(), tree.repo
  local lines = { ("Work in %s, on the branch %s."):format(repo:home_in(tree.path), tree.branch) }
  lines[2] = ("When you report it done, all that is in that worktree is committed, and lands on %s."):format(
    target.name
  )
  local span = not state.start and require("worktree.change").span(tree, target:known_tip() or "HEAD")
  local begun = span and repo:changed(span[1], span[2]) or {}
  lines[#lines + 1] = begun[1] and "Earlier work on this task is in it already: " .. Repo.names(begun) or nil
  for index = 1, math.min(#(order.handoff or {}), UPSTREAMS_SOUGHT) do
    local upstream = order.handoff[index]
    local commit = type(upstream.receipt) == "table" and upstream.receipt.commit
    if commit and commit ~= state.start and not repo:contains(target:known_tip() or "HEAD", commit) then
      lines[#lines + 1] = REWRITTEN:format(target.name, upstream.from_task, commit)
    end
  end
  if (state.conflicts or {})[1] and tree:is_merging() then
    lines[#lines + 1] = CONFLICTS:format(Repo.names(state.conflicts))
  end
  lines[#lines + 1] = state.trouble and "The folder is not fully set up, since " .. state.trouble or nil
  return table.concat(lines, "\n")
end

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
      or briefing(tree, target, order)
    table.insert(
      order.notes or {},
      { agent_id = "land", content = content, created_at = task.claimed_at or task.updated_at }
    )
  end
  return order
end
