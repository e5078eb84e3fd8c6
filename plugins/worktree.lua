-- Gives each claimed task a git branch and a worktree, which the work order names as `workdir`. Adds `merge`.
--   repo    the checkout to branch from and merge into (default: the database's folder)
--   folder  where the worktrees go (default ".plandb/worktrees")
--   prefix  of the branches' names (default "plandb/")
--   target  the one branch that `merge` may merge into (default: whichever is checked out)
local kit = require "plandb.kit"
local plandb = require "plandb"

local settings = require "worktree.settings"(plandb.settings(..., "repo folder prefix target"))
assert(settings.target == nil or type(settings.target) == "string", "target must be a branch's name, as main is")

---The land plugin does all of this itself, so beside it this one stands back.
---@param body function
---@param otherwise? function
---@return function
local function unless_landing(body, otherwise)
  return function(...)
    return (not kit.has_plugin("land") and body or otherwise or function() end)(...)
  end
end

---@param inner fun(db: plandb.Database, args: table): any
---@param db plandb.Database
---@param args table
---@return any
local function unwrapped(inner, db, args)
  return inner(db, args)
end

---@param db plandb.Database
---@param task table
---@return string # a task that resolves a conflict inherits its place
local function owner_of(db, task)
  return db:store("worktree"):get(task.id) or task.id
end

---@param db plandb.Database
---@param task table
---@return worktree.Tree
local function tree_of(db, task)
  return require("worktree.tree").of(require("worktree.git").open(db, settings), owner_of(db, task))
end

---@param db plandb.Database
---@param task table
---@return worktree.Tree? # if its worktree is there
local function existing_tree(db, task)
  local is_there = plandb.files.kind(plandb.files.beside(db, settings.folder .. "/" .. owner_of(db, task) .. "/.git"))
  local tree = is_there and tree_of(db, task)
  return tree and tree:exists() and tree or nil
end

---@param repo worktree.Repo
---@param commit string
---@return boolean
local function is_merged(repo, commit)
  return repo:contains(settings.target and "refs/heads/" .. settings.target or "HEAD", commit)
end

---Commits what was left uncommitted.
---@param tree worktree.Tree
---@param task table
local function save(tree, task)
  local _ <close> = tree:lock()
  tree:repair()
  local conflicts = tree:unmerged()
  if conflicts[1] then
    plandb.refuse("conflicts are unresolved in " .. tree.repo.names(conflicts), "resolve them, and git add the files")
  end
  tree:commit(tree:stage(), task)
end

-- Before the claim, so that no task is handed out without a place to work on it.
plandb.before(
  "claim",
  unless_landing(function(db, task)
    if db.dry_run or task.status ~= "ready" then
      return
    end
    local tree = tree_of(db, task)
    local _ <close> = tree:lock()
    local start = settings.target and tree.repo:resolve("refs/heads/" .. settings.target) or tree.repo:resolve("HEAD")
    if not tree:open(start) and task.attempt == 0 then -- made for a claim that was then refused, perhaps long ago
      tree.repo:try(tree.path, { "merge", "--ff-only", start })
    end
    tree:remember { is_scrap = false }
  end)
)

plandb.before(
  "complete",
  unless_landing(function(db, task)
    local tree = task.id and not db.dry_run and existing_tree(db, task)
    if tree then
      save(tree, task)
    end
  end)
)

---@type worktree.Tidying
local TIDYING = {
  settings = settings,
  is_merged = is_merged,
  is_over = function(_, task)
    return task.status == "cancelled" or task.status == "failed" and not task.retry_at
  end,
}

local tidy = unless_landing(function(db, event)
  require "worktree.tidy"(db, TIDYING, event and event.task_id)
end)

for _, event_type in ipairs { "task_cancelled", "task_failed", "tick" } do
  plandb.on(event_type, tidy)
end

---@param tree worktree.Tree
---@param task table
local function warn_if_unmerged(tree, task)
  local commit = tree:tip()
  if commit and not is_merged(tree.repo, commit) then
    plandb.warn(("%s is not merged, so later tasks will lack it: plandb merge %s"):format(tree.branch, task.id))
  end
end

plandb.on(
  "approval_resolved",
  unless_landing(function(db, event)
    if event.payload.approved and event.payload.gate == "review" then
      local task = db:get(event.task_id)
      warn_if_unmerged(tree_of(db, task), task)
    end
  end)
)

for _, name in ipairs { "go", "resume" } do
  plandb.wrap(
    name,
    unless_landing(function(inner, db, args)
      local order = inner(db, args)
      local tree = order.task and existing_tree(db:with { project = order.task.project_id }, order.task)
      if tree then
        tree:repair()
        order.workdir, order.branch = tree.path, tree.branch
        local content = ("Work in %s, on the branch %s."):format(tree.path, tree.branch)
        table.insert(order.notes, { agent_id = "worktree", content = content, created_at = order.task.claimed_at })
      end
      return order
    end, unwrapped)
  )
end

---@param db plandb.Database
---@return string[] # the branches of finished tasks that are not merged
local function unmerged_branches(db)
  local repo, branches = require("worktree.git").open(db, settings), {}
  local words =
    { "for-each-ref", "--format=%(refname:lstrip=2)", "--no-merged", settings.target or "HEAD", "refs/heads" }
  for branch in repo:git(repo.top, words):gmatch("[^\n]+") do
    local found, task = pcall(db.get, db, branch:sub(#settings.prefix + 1))
    local is_done = found and branch == settings.prefix .. task.id and task.status:find("^done")
    branches[#branches + 1] = is_done and branch or nil
  end
  return branches
end

plandb.wrap(
  "work",
  unless_landing(function(inner, db, args)
    local summary = inner(db, args)
    tidy(db)
    local ok, branches = pcall(unmerged_branches, db)
    if ok and branches[1] then
      summary.unmerged = branches
      local advice = "plandb merge ID merges one, and the land plugin would merge each as it finishes"
      plandb.warn(("done, but not merged: %s; %s"):format(table.concat(branches, ", "), advice))
    end
    return summary
  end, unwrapped)
)

plandb.workplace {
  folder = unless_landing(function(db, task)
    return (existing_tree(db, task) or {}).path
  end),
  change = unless_landing(function(db, task, by_file)
    local change, repo = require "worktree.change", require("worktree.git").open(db, settings)
    return change.of(repo, task, function(part)
      local merged = db:store("worktree"):get("merged " .. part.id)
      return merged or change.span(tree_of(db, part), repo:resolve(settings.target or "HEAD"))
    end, by_file)
  end),
}

plandb.command("merge", {
  summary = "Merge a task's branch, and approve the task if it is in review",
  description = "A conflict aborts the merge, and sends the task back with the files named.",
  writes = true,
  local_only = true,
  arguments = { { name = "task_id", required = true, help = "A task that is in review or done" } },
  options = { by = { help = "Who reviewed it" } },

  run = function(db, args)
    if kit.has_plugin("land") then
      plandb.refuse("the land plugin merges the work here", "plandb land status")
    end
    local task = db:get(args.task_id)
    db = db:with { project = task.project_id }
    if task.status == "in_review" then
      db:approve(task.id, { by = args.by, dry_run = true }) -- nobody merges their own work
    elseif task.status ~= "done" and task.status ~= "done_partial" then
      plandb.refuse(("%s is %s"):format(task.id, task.status), "merge it once it is in review or done")
    end
    local tree = tree_of(db, task)
    if tree:exists() then
      save(tree, task)
    end
    local merged = require "worktree.merge"(tree, task, settings.target, args.by)
    for _, part in ipairs(task.is_composite and db:list { within = task.id } or {}) do
      warn_if_unmerged(tree_of(db, part), part)
    end
    return merged
  end,

  render = function(merged)
    return ("merged %s; %s is %s"):format(merged.branch, merged.id, merged.status)
  end,
})
