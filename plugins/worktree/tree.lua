-- One task's branch and worktree. Whoever changes them holds `tree:lock()`.
local kit = require "plandb.kit"
local plandb = require "plandb"

local files, json = plandb.files, plandb.json

---What this clone remembers of a tree, from when it is begun until its task is over.
---@class worktree.State
---@field project string
---@field is_scrap? boolean it is being made, merged into or removed, and all that is of value is on the branch
---@field is_lent? boolean a reviewer has had it, so what is not on the branch is no part of the work
---@field start? string the commit that its attempt began at
---@field attempt? integer the claim that it is ready for
---@field conflicts? string[]
---@field provided? string[] "MODE BLOB PATH" of each file that a setup made, which is no part of the work
---@field trouble? string why its setup failed
---@field is_warned_of? boolean it could not be cleared away, and the user has been told

---@class worktree.Tree
---@field repo worktree.Repo
---@field id string
---@field path string
---@field branch string
local Tree = {}
Tree.__index = Tree

---@param repo worktree.Repo
---@param id string a task's
---@return worktree.Tree
function Tree.of(repo, id)
  local name = id:gsub("%.%.", "%%2E%%2E"):gsub("%.$", "%%2E"):gsub("%.lock$", "%%2Elock") -- git allows none of these
  return setmetatable({ repo = repo, id = id, path = repo.folder .. "/" .. id, branch = repo.prefix .. name }, Tree)
end

---The ids of the tasks that have a tree in a folder. It needs no git, so it is cheap to ask.
---@param folder string
---@return string[]
function Tree.ids_in(folder)
  local ids = {}
  for index, path in ipairs(files.kind(folder .. "/.state") and files.list(folder .. "/.state") or {}) do
    ids[index] = path:match("[^/]*$")
  end
  return ids
end

---@private
---@param kind "state"|"locks"|"scratch"
---@return string
function Tree:own_file(kind)
  return ("%s/.%s/%s"):format(self.repo.folder, kind, self.id)
end

---@param at_once? boolean
---@return file*? # nil if another has it, and it was wanted at once
function Tree:lock(at_once)
  return (at_once and files.try_lock or files.lock)(self:own_file("locks"))
end

---@return worktree.State|{}
function Tree:state()
  local ok, state = pcall(function()
    return json.decode(files.read(self:own_file("state")))
  end)
  return ok and state or {}
end

---@param changes worktree.State|{} false removes a field
function Tree:remember(changes)
  local state = json.merge(json.merge({}, self:state()), changes)
  state.project = self.repo.db:get_project().id
  files.write(self:own_file("state"), json.encode(state))
end

function Tree:forget()
  os.remove(self:own_file("state"))
  os.remove(self:own_file("locks"))
end

---@return boolean
function Tree:exists()
  return files.kind(self.path .. "/.git") ~= nil and not self:state().is_scrap
end

---@return string? commit of its branch
function Tree:tip()
  return self.repo:resolve("refs/heads/" .. self.branch)
end

---@param words string[]
---@param options? plandb.ExecOptions
---@return string
function Tree:git(words, options)
  return self.repo:git(self.path, words, options)
end

---@private
---@return string # git's folder for this worktree alone
function Tree:git_folder()
  local path = files.read(self.path .. "/.git"):match("^gitdir: ([^\r\n]*)") or ""
  return path:find("^/") and path or self.path .. "/" .. path
end

---@return boolean
function Tree:is_merging()
  return files.kind(self:git_folder() .. "/MERGE_HEAD") ~= nil
end

---@return boolean
function Tree:is_on_branch()
  return files.read(self:git_folder() .. "/HEAD") == "ref: refs/heads/" .. self.branch .. "\n"
    or self.repo:try(self.path, { "branch", "--show-current" }).stdout == self.branch .. "\n"
end

---@return string[]
function Tree:unmerged()
  return self.repo:list(self.path, { "diff", "--name-only", "--diff-filter=U", "-z" })
end

---Makes git let go of the branch, if the worktree that had it is gone.
---@private
function Tree:free_branch()
  local holder = self.repo:checkout_of(self.branch)
  if holder and (holder == self.path or not files.kind(holder)) then
    self.repo:remove_worktree(holder)
  end
end

---A worktree and its repository know each other by absolute paths, which a renamed folder breaks.
function Tree:repair()
  local repo, linked = self.repo, self:git_folder()
  local ours = repo.common .. "/worktrees/" .. linked:match("[^/]*$")
  if files.kind(linked) and (linked == ours or linked:find("/../", 1, true)) then
    return
  elseif not files.kind(ours) then -- git has pruned it since, so it takes over a new one's place
    local stand_in = self:own_file("scratch")
    repo:remove_worktree(stand_in)
    repo:add_worktree(stand_in, { "--force", self.branch })
    repo:git(stand_in, { "read-tree", "HEAD" })
    ours = repo:git(stand_in, { "rev-parse", "--absolute-git-dir" })
    files.remove(stand_in)
  end
  local _ <close> = repo:lock()
  files.write(self.path .. "/.git", "gitdir: " .. ours .. "\n")
  repo:git(repo.top, { "worktree", "repair", self.path })
end

---Makes the worktree, unless it is there. A new one is scrap until the caller says otherwise.
---@param start string where its branch begins, if there is none yet
---@return boolean is_new
---@return string? commit that a new one is at
function Tree:open(start)
  if self:exists() then
    self:repair()
    return false
  end
  local tip = self:tip()
  if files.kind(self.path) and not self:state().is_scrap then -- not ours to delete
    os.rename(self.path, ("%s.left-%d"):format(self.path, plandb.time.now()))
  end
  self:remember { is_scrap = true, is_lent = false, conflicts = false, provided = false, trouble = false }
  if tip or files.kind(self.path) then
    self.repo:remove_worktree(self.path)
    self:free_branch()
  end
  self.repo:add_worktree(self.path, tip and { self.branch } or { "--no-track", "-b", self.branch, start })
  self:git { "checkout", "--quiet", "--force" }
  return true, tip or start
end

---@private
---@param options? plandb.ExecOptions
function Tree:unstage_provided(options)
  local provided, paths = {}, {}
  for _, entry in ipairs(self:state().provided or {}) do
    provided[entry] = true
  end
  local words = { "diff", "--cached", "--raw", "--no-abbrev", "--no-renames", "--diff-filter=A", "-z" }
  local raw = next(provided) and self:git(words, options) or ""
  for mode, blob, path in raw:gmatch(":%d+ (%d+) %x+ (%x+) A\0([^\0]*)") do
    paths[#paths + 1] = provided[("%s %s %s"):format(mode, blob, plandb.text.valid(path))] and path .. "\0" or nil
  end
  if paths[1] then
    local removal = json.merge({ input = table.concat(paths) }, options or {})
    self:git({ "update-index", "--force-remove", "-z", "--stdin" }, removal)
  end
end

---A commit records only where a repository inside the folder stands, so work in one would be lost with the folder.
---@private
---@param added plandb.ExecResult of `git add`
function Tree:refuse_inner_work(added)
  local embedded = added.stderr:match("adding embedded git repository: ([^\n]*)")
  if embedded then
    self:git { "update-index", "--force-remove", "--", embedded }
    plandb.refuse(("%s is a git repository of its own"):format(embedded), "remove its .git, so that its files count")
  end
  local unpushed = "git status --porcelain; git log --oneline HEAD --not --remotes"
  local has_submodules = files.kind(self:git_folder() .. "/modules")
  if has_submodules and self:git { "submodule", "--quiet", "foreach", "--recursive", unpushed } ~= "" then
    plandb.refuse(("a submodule in %s has work that is not pushed"):format(self.path), "commit and push it there")
  end
end

---Agents often make a branch of their own. If that goes on from the task's, the task's follows it.
---@private
function Tree:return_to_branch()
  local git_folder = self:git_folder()
  if files.kind(git_folder .. "/rebase-merge") or files.kind(git_folder .. "/rebase-apply") then
    plandb.refuse(("a rebase is under way in %s"):format(self.path), "finish it, or run git rebase --abort")
  end
  local tip = self:tip()
  if tip and not self.repo:contains(self.repo:resolve("HEAD", self.path) or tip, tip) then
    plandb.refuse(
      ("%s has left the branch %s, and lacks its commits"):format(self.path, self.branch),
      ("run git merge %s there"):format(self.branch)
    )
  end
  self:git { "update-ref", "refs/heads/" .. self.branch, "HEAD" }
  self:git { "symbolic-ref", "HEAD", "refs/heads/" .. self.branch }
end

---Stages all that is in the folder.
---@return string tree
function Tree:stage()
  self:repair()
  if not self:is_on_branch() then
    self:return_to_branch()
  end
  local added = self.repo:try(self.path, { "add", "--all" })
  if not added.ok then
    plandb.refuse(("git failed in %s: %s"):format(self.path, self.repo.complaint(added)), "mend that, and try again")
  end
  self:refuse_inner_work(added)
  self:unstage_provided()
  return self:git { "write-tree" }
end

---As `stage`, but on a copy of the index, since somebody may be at work.
---@return string tree
function Tree:peek()
  local index = self:own_file("scratch") .. "-" .. kit.random_hex(8)
  local _ <close> = setmetatable({}, {
    __close = function()
      os.remove(index)
    end,
  })
  files.write(index, files.read(self:git_folder() .. "/index"))
  local options = { env = { GIT_INDEX_FILE = index } }
  self:git({ "add", "--all" }, options)
  self:unstage_provided(options)
  return self:git({ "write-tree" }, options)
end

---Commits what was staged.
---@param staged string
---@param task table
---@param is_unfinished? boolean it is only to be kept, so the repository's hooks have no say
---@return string commit
function Tree:commit(staged, task, is_unfinished)
  local head, tree = self:git({ "rev-parse", "HEAD", "HEAD^{tree}" }):match("(%x+)\n(%x+)")
  if staged == tree and not self:is_merging() then
    return head
  end
  local subject = ("%s: %s%s"):format(task.id, plandb.text.line(task.title), is_unfinished and " (unfinished)" or "")
  local words = self.repo:signed { "commit", "--quiet", "--message", subject, is_unfinished and "--no-verify" or nil }
  local committed = self.repo:try(self.path, words)
  if not committed.ok then
    local message = ("git commit, or one of its hooks, failed in %s: %s"):format(
      self.path,
      self.repo.complaint(committed)
    )
    plandb.refuse(message, "mend that, and try again")
  end
  return self:git { "rev-parse", "HEAD" }
end

---Puts on the branch whatever is in the folder.
---@param task table
---@return string? commit nil if there is no branch
function Tree:save(task)
  return self:exists() and not self:state().is_lent and self:commit(self:stage(), task, true) or self:tip()
end

---Saves the work, and removes the worktree.
---@param task table
---@return string? commit of the branch, which stays
function Tree:close(task)
  local commit = self:save(task)
  if files.kind(self.path .. "/.git") or self:state().is_scrap then
    self:remember { is_scrap = true, attempt = false }
    self.repo:remove_worktree(self.path)
    self:remember { is_scrap = false }
  end
  return commit
end

---Deletes the branch, which the caller has found to be merged.
function Tree:delete_branch()
  local function delete(run)
    local _ <close> = self.repo:lock()
    return run(self.repo, self.repo.top, { "branch", "--quiet", "--delete", "--force", self.branch })
  end
  if not delete(self.repo.try).ok then
    self:free_branch()
    delete(self.repo.git)
  end
end

return Tree
