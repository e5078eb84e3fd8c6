-- Gives each claimed task a git branch and a worktree, which the work order names as `workdir`. Adds `merge`.
--   repo    the checkout to branch from and merge into (default: the database's folder)
--   folder  where the worktrees go (default ".plandb/worktrees")
--   prefix  of the branches' names (default "plandb/")
local plandb = require "plandb"

local options = plandb.settings(..., "repo folder prefix")
local repo, folder, prefix = options.repo or ".", options.folder or ".plandb/worktrees", options.prefix or "plandb/"
assert(type(repo) == "string" and type(folder) == "string", "repo and folder must be paths")
assert(type(prefix) == "string" and prefix:find("^%w[%w_/-]*$"), "prefix must begin a branch's name, as plandb/ does")

local files = plandb.files

---@alias Place {repo: string, workdir: string, branch: string}

---@param where string
---@param ... string
---@return plandb.ExecResult
local function try(where, ...)
  return plandb.exec { "git", "-C", where, "-c", "gc.autoDetach=false", ... } -- a detached gc would keep our lock
end

---@param where string
---@param ... string
---@return string output
local function git(where, ...)
  local run = try(where, ...)
  if not run.ok then
    local output = plandb.text.line((run.stderr .. run.stdout):sub(-2000))
    plandb.refuse(("git failed in %s: %s"):format(where, output), "mend that, and try again")
  end
  return (run.stdout:gsub("\n$", ""))
end

---The words of a git command that commits, also where nobody has told git their name.
---@param where string
---@param ... string
---@return string ...
local function signed(where, ...)
  if try(where, "var", "GIT_COMMITTER_IDENT").ok then
    return where, ...
  end
  return where, "-c", "user.name=plandb", "-c", "user.email=plandb@localhost", ...
end

---@param where string
---@return string? names
local function conflicts(where)
  local names = git(where, "diff", "--name-only", "--diff-filter=U", "-z"):gsub("\0$", ""):gsub("\0", ", ")
  return names ~= "" and plandb.text.line(names, 10000) or nil
end

---@param db plandb.Database
---@param task table
---@return Place
local function place_of(db, task)
  local id = db:store("worktree"):get(task.id) or task.id -- a task that resolves a conflict inherits its place
  return { repo = files.beside(db, repo), workdir = files.beside(db, folder .. "/" .. id), branch = prefix .. id }
end

---@param place Place
---@return boolean
local function has_worktree(place)
  return files.kind(place.workdir .. "/.git") ~= nil
end

---@param place Place
---@return boolean
local function has_branch(place)
  return try(place.repo, "show-ref", "--verify", "refs/heads/" .. place.branch).ok
end

---Git fails rather than waits when two processes change a repository.
---@param db plandb.Database
---@return file*
local function lock(db)
  return files.lock(files.beside(db, ".plandb/worktree.lock"))
end

---Commits what was left uncommitted.
---@param place Place
---@param task table
local function save(place, task)
  if git(place.workdir, "branch", "--show-current") ~= place.branch then
    plandb.refuse(("%s has left the branch %s"):format(place.workdir, place.branch), "bring the work back to it")
  elseif conflicts(place.workdir) then
    plandb.refuse("conflicts are unresolved in " .. conflicts(place.workdir), "resolve them, and git add the files")
  end
  git(place.workdir, "add", "--all")
  if
    git(place.workdir, "status", "--porcelain") ~= "" or try(place.workdir, "rev-parse", "--verify", "MERGE_HEAD").ok
  then
    git(signed(place.workdir, "commit", "-m", ("%s: %s"):format(task.id, plandb.text.line(task.title))))
  end
end

-- Before the claim, so that no task is handed out without a place to work on it.
plandb.before("claim", function(db, task)
  if db.dry_run or task.status ~= "ready" then
    return
  end
  local _ <close> = lock(db)
  local place, head = place_of(db, task), try(files.beside(db, repo), "rev-parse", "--verify", "HEAD")
  if not head.ok then
    plandb.refuse("the worktree plugin needs a git repository with a commit at " .. place.repo, "make one, or set repo")
  elseif has_worktree(place) then
    if task.attempt == 0 then -- made for a claim that was then refused, perhaps long ago
      try(place.workdir, "merge", "--ff-only", head.stdout:match("%x+"))
    end
    return
  elseif not files.kind(files.beside(db, folder)) then
    files.write(files.beside(db, folder .. "/.gitignore"), "*\n")
  end
  if not has_branch(place) then
    git(place.repo, "branch", place.branch)
  end
  try(place.repo, "worktree", "remove", place.workdir) -- forgets one whose folder was deleted
  git(place.repo, "worktree", "add", place.workdir, place.branch)
end)

plandb.before("complete", function(db, task)
  local place = task.id and not db.dry_run and place_of(db, task)
  if place and has_worktree(place) then
    save(place, task)
  end
end)

---@param db plandb.Database
---@param task table
local function warn_if_unmerged(db, task)
  local place = place_of(db, task)
  if has_branch(place) and not try(place.repo, "merge-base", "--is-ancestor", place.branch, "HEAD").ok then
    plandb.warn(("%s is not merged, so later tasks will lack it: plandb merge %s"):format(place.branch, task.id))
  end
end

plandb.on("approval_resolved", function(db, event)
  if event.payload.approved and event.payload.gate == "review" then
    warn_if_unmerged(db, db:get(event.task_id))
  end
end)

for _, name in ipairs { "go", "resume" } do
  plandb.wrap(name, function(inner, db, args)
    local order = inner(db, args)
    local place = order.task and place_of(db:with { project = order.task.project_id }, order.task)
    if place and has_worktree(place) then
      order.workdir, order.branch = place.workdir, place.branch
      local content = ("Work in %s, on the branch %s."):format(place.workdir, place.branch)
      table.insert(order.notes, { agent_id = "worktree", content = content, created_at = order.task.claimed_at })
    end
    return order
  end)
end

---@param db plandb.Database
---@param place Place
---@param task table
---@return string? conflicts with which the checkout is as it was
local function merge(db, place, task)
  local _ <close> = lock(db)
  if has_worktree(place) then
    save(place, task)
  end
  if conflicts(place.repo) or try(place.repo, "rev-parse", "--verify", "MERGE_HEAD").ok then
    plandb.refuse("another merge is under way in " .. place.repo, "finish it, or run git merge --abort")
  end
  local subject = ("Merge %s: %s"):format(task.id, plandb.text.line(task.title))
  local ok, failure = pcall(git, signed(place.repo, "merge", "--no-ff", "-m", subject, "refs/heads/" .. place.branch))
  if not ok then
    local names = conflicts(place.repo)
    try(place.repo, "merge", "--abort")
    return names or error(failure, 0)
  end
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

plandb.command("merge", {
  summary = "Merge a task's branch, and approve the task if it is in review",
  description = "A conflict aborts the merge, and sends the task back with the files named.",
  writes = true,
  local_only = true,
  arguments = { { name = "task_id", required = true, help = "A task that is in review or done" } },
  options = { by = { help = "Who reviewed it" } },

  run = function(db, args)
    local task = db:get(args.task_id)
    db = db:with { project = task.project_id }
    local place = place_of(db, task)
    if task.status == "in_review" then
      db:approve(task.id, { by = args.by, dry_run = true }) -- nobody merges their own work
    elseif task.status ~= "done" and task.status ~= "done_partial" then
      plandb.refuse(("%s is %s"):format(task.id, task.status), "merge it once it is in review or done")
    end
    if not has_branch(place) then
      plandb.refuse(("there is no branch %s"):format(place.branch), "it is merged already, or was never claimed")
    end
    local names = merge(db, place, task)
    if names then
      local complaint = ("%s conflicts in %s"):format(place.branch, names)
      local base = git(place.repo, "rev-parse", "--abbrev-ref", "HEAD")
      local advice = ("%s. In the worktree, run git merge %s, resolve them, and git add them."):format(complaint, base)
      plandb.refuse(
        complaint,
        ("nothing was merged; %s is ready for rework"):format(send_back(db, task, advice, args.by))
      )
    end
    task = task.status == "in_review" and db:approve(task.id, { by = args.by }) or task
    local _ <close> = lock(db)
    try(place.repo, "worktree", "remove", place.workdir) -- neither is forced, so git keeps what is not merged
    if not try(place.repo, "branch", "--delete", place.branch).ok then
      plandb.warn(("git would not remove %s, so it stays"):format(place.branch))
    end
    for _, part in ipairs(task.is_composite and db:list { within = task.id } or {}) do
      warn_if_unmerged(db, part)
    end
    return { id = task.id, status = task.status, branch = place.branch, commit = git(place.repo, "rev-parse", "HEAD") }
  end,

  render = function(merged)
    return ("merged %s; %s is %s"):format(merged.branch, merged.id, merged.status)
  end,
})
