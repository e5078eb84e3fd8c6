-- A task's side of landing: the worktree that a claim gets, and where its commits are.
local Repo = require "worktree.git"
local Tree = require "worktree.tree"
local plandb = require "plandb"

local work = {}

---@param target land.Target
---@param id string
---@return worktree.Tree
function work.tree_of(target, id)
  local tree = Tree.of(target.repo, id)
  if tree.branch == target.name then
    plandb.refuse(("the branch of %s would be the target itself"):format(id), "set another prefix, or target")
  end
  return tree
end

---Which clone has the worktree of a task's latest attempt, and whether the remote has what is in it.
---@param target land.Target
---@param task table
---@return {clone: string, attempt: integer, is_pushed?: boolean}?
function work.home(target, task)
  local home = target.store:get("home of " .. task.id)
  return home and home.attempt == task.attempt and home or nil
end

---@param target land.Target
---@param task table
---@param is_pushed? boolean
function work.settle_in(target, task, is_pushed)
  local home = { clone = target:clone(), attempt = task.attempt, is_pushed = is_pushed }
  target.store:update("home of " .. task.id, function(old)
    return old and old.attempt > task.attempt and old or home
  end)
end

---Saves a task's unfinished work, where the parts that it is split into, or its next attempt, will find it.
---@param target land.Target
---@param task table
---@return string? commit nil if this clone has none
function work.park(target, task)
  local tree = work.tree_of(target, task.id)
  if not tree:exists() then
    return tree:tip()
  end
  local _ <close> = tree:lock()
  local commit = tree:save(task)
  if target.settings.remote and (work.home(target, task) or {}).clone == target:clone() then
    local is_landed = target.repo:contains(target:known_tip() or target:tip(), commit)
    work.settle_in(target, task, is_landed or target:push(commit, tree.branch, "--force").ok)
  end
  return commit
end

---All that has been done on a task's own branch, here and in other clones.
---@param target land.Target
---@param task table
---@return string[] commits
function work.commits(target, task)
  local commits = { work.park(target, task) }
  local pushed = target.settings.remote and target:fetch(work.tree_of(target, task.id).branch)
  commits[#commits + 1] = pushed and not (commits[1] and target.repo:contains(commits[1], pushed)) and pushed or nil
  return commits
end

---What a task's worktree must hold: the work of its earlier attempts and of the tasks that it is a part of, and the
---target.
---@param target land.Target
---@param task table
---@param tip string
---@return string[] commits
local function ingredients(target, task, tip)
  local commits, member = {}, task
  commits[1] = task.attempt > 1 and target.settings.remote and target:fetch(work.tree_of(target, task.id).branch) or nil
  commits[#commits + 1] = tip
  while member.parent_task_id do
    member = target.repo.db:get(member.parent_task_id)
    local own = member.attempt > 0 and work.commits(target, member) or {}
    table.move(own, 1, #own, #commits + 1, commits)
  end
  return commits
end

---Merges commits into a worktree that has nothing unsaved. A conflict is left in its files, for the agent to resolve.
---@param tree worktree.Tree
---@param commits string[]
---@return plandb.ExecResult? failure other than a conflict
local function bring(tree, commits)
  local repo = tree.repo
  for _, commit in ipairs(commits) do
    local words = { "merge", "--quiet", "--ff", "--no-verify", "--no-autostash", "--allow-unrelated-histories" }
    table.move({ "--no-edit", "--message", "Bring " .. tree.id .. " up to date", commit }, 1, 4, #words + 1, words)
    local merged = repo:try(tree.path, repo:signed(words))
    local conflicts = not merged.ok and tree:is_merging() and tree:unmerged()
    if conflicts then
      return tree:remember { conflicts = conflicts }
    elseif not merged.ok then
      return merged
    end
  end
end

---A branch that a task has before its first claim is an earlier plan's.
---@param target land.Target
---@param tree worktree.Tree
---@param task table
---@param tip string
local function set_aside(target, tree, task, tip)
  local commit = tree:close(task)
  if commit and target.repo:contains(tip, commit) then
    tree:delete_branch()
  elseif commit then
    local name = ("%s-earlier-%.8s"):format(tree.branch, commit)
    target.repo:git(target.repo.top, { "branch", "--move", "--force", tree.branch, name })
    plandb.warn(("the branch %s was there already, and is now %s"):format(tree.branch, name))
  end
end

---@param tree worktree.Tree
---@param task table
---@param commits string[]
---@param start string
---@return boolean is_new
local function update(tree, task, commits, start)
  if tree:state().is_lent then
    tree:remember { is_scrap = true }
  end
  local is_new, at = tree:open(start)
  if not is_new then
    if tree:is_merging() or not tree:is_on_branch() then -- the last attempt left it so
      return false
    end
    tree:save(task)
    tree:remember { is_scrap = true, conflicts = false }
    if not bring(tree, commits) then
      return false
    end
    tree:open(start) -- a file of its setup's was in the way
  end
  local failure = (commits[2] or at ~= commits[1]) and bring(tree, commits)
  if failure then
    plandb.refuse(("git failed in %s: %s"):format(tree.path, Repo.complaint(failure)), "mend that, and try again")
  end
  return true
end

---Makes a task's worktree ready for its holder or its reviewer, unless it is.
---@param target land.Target
---@param task table
---@param is_new_claim? boolean
function work.prepare(target, task, is_new_claim)
  local tree, is_review = work.tree_of(target, task.id), task.status == "in_review"
  local _ <close> = tree:lock()
  local state = tree:state()
  if target.repo.db:get(task.id).attempt ~= task.attempt then -- we stood still, and another has it now
    return
  elseif
    state.attempt == task.attempt
    and state.project == task.project_id
    and tree:exists()
    and not task.is_composite
  then
    tree:repair()
    if is_review and not state.is_lent then
      tree:save(task)
      tree:remember { is_lent = true }
    end
    return
  end
  local tip = target:starting_point()
  if is_new_claim and task.attempt == 1 and not is_review then
    set_aside(target, tree, task, tip)
  end
  local handed_in = is_review and not task.is_composite and work.handed_in(target, task)
  local commits = is_review and { handed_in or tip } or ingredients(target, task, tip)
  if update(tree, task, commits, commits[1]) or state.trouble then
    require("land.furnish").task(tree, target.settings)
  end
  if not is_review then
    work.settle_in(target, task)
  end
  local start = task.attempt == 1 and not commits[2] and tip or false
  tree:remember { is_scrap = false, is_lent = is_review, attempt = task.attempt, start = start }
end

---@param target land.Target
---@param task table that is handed in
---@return string? commit nil if this clone cannot get it
function work.handed_in(target, task)
  local commit = (task.receipt or {}).commit
  if commit and target.settings.remote and not target.repo:resolve(commit) then
    target:fetch(work.tree_of(target, task.id).branch)
  end
  return commit and target.repo:resolve(commit)
end

---@param target land.Target
---@param task table
---@param by_file? boolean
---@return plandb.Change|plandb.ChangeByFile|nil
function work.change(target, task, by_file)
  local change, tip = require "worktree.change", target:known_tip() or target:tip()
  return change.of(target.repo, task, function(part)
    local receipt = (part.completed_at or part.status == "in_review") and part.status ~= "cancelled" and part.receipt
    if not receipt or part.is_composite and not receipt.files then
      return change.span(work.tree_of(target, part.id), tip)
    elseif not receipt.commit then
      return { tip, tip }
    elseif receipt.files and not target.repo:resolve(receipt.commit) then
      target:tip() -- it landed from another clone
    end
    return work.handed_in(target, part) and { receipt.base, receipt.commit }
  end, by_file)
end

return work
