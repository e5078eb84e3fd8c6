-- Clearing away the worktrees of tasks that are over. A branch goes only once it is merged.
local Repo = require "worktree.git"
local Tree = require "worktree.tree"
local plandb = require "plandb"

local files = plandb.files

---What the plugin has to say about it.
---@class worktree.Tidying
---@field settings worktree.Settings
---@field is_over fun(db: plandb.Database, task: table): boolean whether nobody will work in its tree for now
---@field is_merged fun(repo: worktree.Repo, commit: string): boolean
---@field on_closed? fun(tree: worktree.Tree, task: table, commit: string, is_merged: boolean)

---@param tidying worktree.Tidying
---@param tree worktree.Tree
local function clear(tidying, tree)
  local lock <close> = tree:lock(true)
  local is_there = files.kind(tree.path) == "folder"
  local vacant <close> = lock and is_there and files.try_lock(tree.path) or nil
  local db = tree.repo.db
  local task = db:get(tree.id)
  if not lock or is_there and not vacant or not tidying.is_over(db, task) then
    return
  end
  local commit = tree:close(task)
  local is_merged = commit ~= nil and tidying.is_merged(tree.repo, commit)
  if commit and tidying.on_closed then
    tidying.on_closed(tree, task, commit, is_merged)
  end
  if is_merged then
    tree:delete_branch()
  end
  tree:forget()
end

---A failure is only a warning, since the tree then stays as it is.
---@param db plandb.Database
---@param tidying worktree.Tidying
---@param only? string the one task to look at
return function(db, tidying, only)
  local repo
  for _, id in ipairs(Tree.ids_in(files.beside(db, tidying.settings.folder))) do
    local found, task = false, nil
    if id == (only or id) then
      found, task = pcall(db.get, db, id) -- it may be another project's
    end
    if found and task.id == id and tidying.is_over(db, task) then
      repo = repo or Repo.open(db, tidying.settings)
      local tree = Tree.of(repo, id)
      local ok, failure = true, nil
      if tree:state().project == task.project_id then
        ok, failure = pcall(clear, tidying, tree)
      end
      if not ok and not tree:state().is_warned_of then
        tree:remember { is_warned_of = true }
        plandb.warn(("%s stays: %s"):format(tree.path, type(failure) == "table" and failure.message or failure))
      end
    end
  end
end
