-- `plandb merge`: a task's branch goes into the user's checkout.
local plandb = require "plandb"

---@param repo worktree.Repo
---@return string? names
local function conflicts(repo)
  local paths = repo:list(repo.top, { "diff", "--name-only", "--diff-filter=U", "-z" })
  return paths[1] and repo.names(paths)
end

---@param tree worktree.Tree
---@param task table
---@return string? conflicts with which the checkout is as it was
local function merge(tree, task)
  local repo = tree.repo
  local _ <close> = repo:lock()
  if conflicts(repo) or repo:resolve("MERGE_HEAD") then
    plandb.refuse("another merge is under way in " .. repo.top, "finish it, or run git merge --abort")
  end
  local before, subject = repo:resolve("HEAD"), ("Merge %s: %s"):format(task.id, plandb.text.line(task.title))
  local words = repo:signed { "merge", "--no-ff", "-m", subject, "refs/heads/" .. tree.branch }
  local ok, failure = pcall(repo.git, repo, repo.top, words)
  if not ok then
    local names = conflicts(repo)
    repo:try(repo.top, { "merge", "--abort" })
    return names or error(failure, 0)
  end
  repo.db:store("worktree"):set("merged " .. task.id, { before, repo:resolve("HEAD") })
end

---@param db plandb.Database
---@param task table
---@param complaint string
---@param by? string
---@return string id of the task that must resolve it
local function send_back(db, task, complaint, by)
  if task.status == "in_review" then
    return db:reject(task.id, { by = by, comment = complaint }).id
  end
  local store = db:store("worktree")
  local owner = store:get(task.id) or task.id
  local earlier = store:get("rework " .. owner)
  if earlier and not (" done done_partial cancelled "):find(" " .. db:get(earlier).status .. " ", 1, true) then
    return earlier
  end
  local add =
    db:prepare("add", { title = "Resolve the conflict of " .. owner, description = complaint, requires_review = true })
  return db:transaction(function() -- what is done stays done, so a new task takes the branch over
    local rework = add()
    store:set(rework.id, owner)
    store:set("rework " .. owner, rework.id)
    return rework.id
  end)
end

---@param tree worktree.Tree
---@param task table
local function clear_away(tree, task)
  local _ <close> = tree:lock()
  if tree.repo:contains("HEAD", tree:close(task)) then
    tree:delete_branch()
  end
  tree:forget()
end

---@param tree worktree.Tree
---@param task table in review, or done
---@param target? string
---@param by? string
---@return {id: string, status: string, branch: string, commit: string}
return function(tree, task, target, by)
  local repo, db = tree.repo, tree.repo.db
  local base = repo:git(repo.top, { "branch", "--show-current" }):match(".+") or "HEAD"
  if not tree:tip() then
    plandb.refuse(("there is no branch %s"):format(tree.branch), "it is merged already, or was never claimed")
  elseif target and base ~= target then
    plandb.refuse(("%s is checked out, and work is merged into %s"):format(base, target), "git switch " .. target)
  end
  local names = merge(tree, task)
  if names then
    local complaint = ("%s conflicts in %s"):format(tree.branch, names)
    local advice = ("%s. In the worktree, run git merge %s, resolve them, and git add them."):format(complaint, base)
    plandb.refuse(complaint, ("nothing was merged; %s is ready for rework"):format(send_back(db, task, advice, by)))
  end
  task = task.status == "in_review" and db:approve(task.id, { by = by }) or task
  if not pcall(clear_away, tree, task) or tree:tip() then
    plandb.warn(("git would not remove %s, so it stays"):format(tree.branch))
  end
  return { id = task.id, status = task.status, branch = tree.branch, commit = repo:resolve("HEAD") }
end
