-- What a report does before the engine takes it: the work is committed, and named for the gate.
local Repo = require "worktree.git"
local plandb = require "plandb"
local work = require "land.work"

---@param tree worktree.Tree
---@param task table
---@param tip string
---@return string commit
local function commit_resolved(tree, task, tip)
  local _ <close> = tree:lock()
  tree:repair()
  local known, unmerged = tree:state().conflicts or {}, tree:unmerged()
  if unmerged[1] then -- staging makes git forget them
    tree:remember { conflicts = unmerged }
  end
  local staged = tree:stage()
  local unresolved = require "land.unresolved"(tree.repo, tip, staged, unmerged[1] and unmerged or known)
  if unresolved[1] then
    plandb.refuse(
      "conflicts are unresolved in " .. Repo.names(unresolved),
      ("edit them in %s until no <<<<<<< or >>>>>>> line is left, and report again"):format(tree.path)
    )
  end
  return tree:commit(staged, task)
end

---With its worktree out of sight, a task would seem to have changed nothing.
---@param target land.Target
---@param tree worktree.Tree
---@param task table
local function refuse_if_out_of_sight(target, tree, task)
  local home = work.home(target, task)
  if home and home.clone ~= target:clone() and (task.lease_until or not home.is_pushed) then
    plandb.refuse(("%s was worked on in another clone"):format(task.id), "report it from there, or claim it here")
  elseif home and task.lease_until and not tree:exists() then
    plandb.refuse(
      ("the worktree of %s is gone, with whatever was not committed"):format(task.id),
      ("plandb resume %s makes it again; see that the work is there, and report again"):format(task.id)
    )
  end
end

---@param tree worktree.Tree
---@param ref string
---@return string # what has moved it, a line each, the latest first
local function history(tree, ref)
  return tree.repo:try(tree.path, { "log", "--walk-reflogs", "--format=%gs", ref, "--" }).stdout
end

---A task that seems to have changed nothing may have put its work aside.
---@param tree worktree.Tree
---@param tip string
local function refuse_if_put_aside(tree, tip)
  local repo = tree.repo
  if history(tree, "refs/stash"):lower():find(("on %s: "):format(tree.branch:lower()), 1, true) then
    plandb.refuse(("the work in %s is stashed"):format(tree.path), "run git stash pop there, or git stash drop")
  end
  for branch in history(tree, "HEAD"):gmatch("checkout: moving from (%S+) to %S+\ncommit") do
    local commit = repo:resolve("refs/heads/" .. branch)
    if commit and not repo:contains(tip, commit) then
      plandb.refuse(
        ("the work is on the branch %s"):format(branch),
        ("run git merge %s in %s"):format(branch, tree.path)
      )
    end
  end
end

---Whether all that a commit on the target holds was there without the task's doing.
---@param target land.Target
---@param tree worktree.Tree
---@param commit? string
---@return boolean
local function adds_nothing(target, tree, commit)
  local last = target:last()
  if not commit or commit == tree:state().start or last and target.repo:contains(last.commit, commit) then
    return true
  end
  return tree:exists() and not ("\n" .. history(tree, "HEAD")):find("\ncommit")
end

---Commits a task's work, and gives its report what the gate needs; or lets it by, if it changed nothing.
---@param target land.Target
---@param task table
---@param report table the arguments of `complete`
return function(target, task, report)
  local repo, tree = target.repo, work.tree_of(target, task.id)
  refuse_if_out_of_sight(target, tree, task)
  local tip = target:known_tip() or target:tip()
  local is_authors = tree:exists() and not tree:state().is_lent
  local commit = is_authors and commit_resolved(tree, task, tip) or table.remove(work.commits(target, task))
  local base = commit and repo:try(repo.top, { "merge-base", tip, commit }).stdout:match("%x+")
  if base == commit and not (task.receipt or {}).commit and adds_nothing(target, tree, commit) then
    if tree:exists() then
      refuse_if_put_aside(tree, tip)
    end
    report.gate, report.skip_gate, report.receipt = nil, true, { files = plandb.json.array {} }
    return
  end
  local pushed = target.settings.remote and target:push(commit, tree.branch, "--force")
  if pushed and not pushed.ok then
    plandb.warn(("%s is not pushed, so only this clone can land it: %s"):format(tree.branch, Repo.complaint(pushed)))
  elseif pushed then
    work.settle_in(target, task, true)
  end
  report.gate, report.receipt = "land", { commit = commit, base = base == commit and tree:state().start or base }
end
