-- A git repository, as the worktree and land plugins use it.
local plandb = require "plandb"

local files, text = plandb.files, plandb.text

local NETWORK_SECONDS, LOCK_SECONDS = 600, 3
local VARIABLES = { LC_ALL = "C", GIT_TERMINAL_PROMPT = 0 }

---Upkeep in the background would fight with us over locks, and a recorded resolution would hide a conflict. And
---what the plan calls done must outlast a power cut, as the plan does.
local SETTINGS = {
  "core.fsync=committed,reference",
  "core.fsyncMethod=batch",
  "gc.auto=0",
  "maintenance.auto=false",
  "rerere.enabled=false",
  "submodule.recurse=false",
}

---Git gives these to its hooks. Were plandb run by one, they would point every command at the user's checkout.
local MISLEADING = { "GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_PREFIX" }

---@class worktree.Settings
---@field repo string
---@field folder string
---@field prefix string

---@class worktree.Repo
---@field db plandb.Database
---@field top string the checkout
---@field within string where in it the plan is: "", or a path that ends in a slash
---@field common string git's own folder, which all worktrees share
---@field folder string where the worktrees go
---@field prefix string
---@field private known {identity?: string[]}
local Repo = {}
Repo.__index = Repo

---@param argv string[]
---@return string[] # the same command, free of a git hook's variables
function Repo.apart(argv)
  local words = { "env" }
  for _, name in ipairs(MISLEADING) do
    if os.getenv(name) then
      table.move({ "-u", name }, 1, 2, #words + 1, words)
    end
  end
  return words[2] and table.move(argv, 1, #argv, #words + 1, words) or argv
end

---@param where string
---@param words string[]
---@param options? plandb.ExecOptions
---@return plandb.ExecResult
local function run(where, words, options)
  local argv = { "git", "-C", where, "--literal-pathspecs" }
  for _, setting in ipairs(SETTINGS) do
    table.move({ "-c", setting }, 1, 2, #argv + 1, argv)
  end
  table.move(words, 1, #words, #argv + 1, argv)
  -- Cut short, git leaves lock files and half a checkout. So it outlives us.
  return plandb.exec(Repo.apart(argv), plandb.json.merge({ env = VARIABLES, outlives = true }, options or {}))
end

---What git has said of each folder. Asking costs as much as any other command.
---@type table<string, {top: string, common: string, within: string, identity?: string[]}>
local known = {}

---@param where string
---@return {top: string, common: string, within: string}
local function locate(where)
  local found = run(where, { "rev-parse", "--show-toplevel", "--git-common-dir", "--show-prefix", "HEAD" })
  local top, common, within = found.stdout:match("^(/[^\n]*)\n([^\n]*)\n([^\n]*)\n")
  if not (found.ok and top) then
    plandb.refuse(
      ("this plugin needs a git repository with a commit at %s: %s"):format(where, text.line(found.stderr, 200)),
      "make one, or set repo"
    )
  end
  if common == ".git" then
    common = top .. "/.git"
  elseif not common:find("^/") then
    common = run(where .. "/" .. common, { "rev-parse", "--absolute-git-dir" }).stdout:match("[^\n]*")
  end
  return { top = top, common = common, within = within }
end

---@param db plandb.Database
---@param settings worktree.Settings
---@return worktree.Repo
function Repo.open(db, settings)
  local where = files.beside(db, settings.repo)
  known[where] = known[where] or locate(where)
  local self = { db = db, folder = files.beside(db, settings.folder), prefix = settings.prefix, known = known[where] }
  self.top, self.common, self.within = self.known.top, self.known.common, self.known.within
  return setmetatable(self, Repo)
end

---@private
---@param where string
---@param outcome plandb.ExecResult
---@return string? # the lock file that stopped a command, if it is on a branch or in a worktree of ours
function Repo:lock_in_the_way(where, outcome)
  local path = not outcome.ok and outcome.stderr:match("Unable to create '([^\n]*%.lock)': File exists") or ""
  local is_in_ours = where:sub(1, #self.folder + 1) == self.folder .. "/"
  for _, part in ipairs {
    "/refs/heads/" .. self.prefix,
    "/refs/plandb/",
    is_in_ours and self.common .. "/worktrees/" or nil,
  } do
    if path:find(part, 1, true) then
      return path
    end
  end
end

---Runs git. A lock file of ours that stays for seconds was left by a git that was killed, and is removed.
---@param where string
---@param words string[]
---@param options? plandb.ExecOptions
---@return plandb.ExecResult
function Repo:try(where, words, options)
  local outcome = run(where, words, options)
  for waited = 1, LOCK_SECONDS * 3 do -- a command may meet several
    local lock = self:lock_in_the_way(where, outcome)
    if not lock then
      break
    elseif waited % LOCK_SECONDS == 0 then
      os.remove(lock)
    else
      plandb.exec { "sleep", "1" }
    end
    outcome = run(where, words, options)
  end
  return outcome
end

---@param outcome plandb.ExecResult
---@return string # the end of what it printed, on one line
function Repo.complaint(outcome)
  return text.line((outcome.stderr .. outcome.stdout):sub(-2000), 2000)
end

---@param where string
---@param words string[]
---@param options? plandb.ExecOptions
---@return string output without its last line end
function Repo:git(where, words, options)
  local outcome = self:try(where, words, options)
  if not outcome.ok then
    plandb.refuse(("git failed in %s: %s"):format(where, Repo.complaint(outcome)), "mend that, and try again")
  end
  return (outcome.stdout:gsub("\n$", ""))
end

---@param where string
---@param words string[] with -z among them
---@param options? plandb.ExecOptions
---@return string[]
function Repo:list(where, words, options)
  local items = {}
  for item in self:git(where, words, options):gmatch("[^\0]+") do
    items[#items + 1] = item
  end
  return items
end

---@param words string[] of a command that talks to a remote
---@return plandb.ExecResult
function Repo:try_remote(words)
  return self:try(self.top, words, { timeout = NETWORK_SECONDS, outlives = false })
end

---The words of a command that commits, also where nobody has told git their name.
---@param words string[]
---@return string[]
function Repo:signed(words)
  self.known.identity = self.known.identity
    or self:try(self.top, { "var", "GIT_COMMITTER_IDENT" }).ok and {}
    or { "-c", "user.name=plandb", "-c", "user.email=plandb@localhost" }
  return table.move(words, 1, #words, #self.known.identity + 1, { table.unpack(self.known.identity) })
end

---@param name string
---@param where? string
---@return string? commit
function Repo:resolve(name, where)
  local found = self:try(where or self.top, { "rev-parse", "--quiet", "--verify", name .. "^{commit}" })
  return found.ok and found.stdout:match("%x+") or nil
end

---@param commit string
---@param ancestor string
---@return boolean # false too if either is unknown here
function Repo:contains(commit, ancestor)
  return commit == ancestor or self:try(self.top, { "merge-base", "--is-ancestor", ancestor, commit }).ok
end

---@param from string
---@param to string
---@return string[] paths that differ
function Repo:changed(from, to)
  return self:list(self.top, { "diff-tree", "-r", "-z", "--name-only", from, to })
end

---@param branch string
---@return string? # the worktree that has it checked out, which may be gone
function Repo:checkout_of(branch)
  local ref = "refs/heads/" .. branch
  local listed = self:git(self.top, { "for-each-ref", "--format=%(refname) %(worktreepath)", ref })
  return listed:sub(1, #ref + 1) == ref .. " " and listed:sub(#ref + 2):match("^.+") or nil
end

---Git fails rather than waits when two processes change its list of worktrees, or fetch.
---@return file*
function Repo:lock()
  return files.lock(files.beside(self.db, ".plandb/worktree.lock"))
end

---@param worktree string
---@return string # the folder in it that matches the plan's, if there is one
function Repo:home_in(worktree)
  local home = (worktree .. "/" .. self.within):sub(1, -2)
  return files.kind(home) == "folder" and home or worktree
end

---Makes a worktree.
---@param path string
---@param words string[] for `git worktree add`, after the path
function Repo:add_worktree(path, words)
  if not files.kind(self.folder .. "/.gitignore") then
    files.write(self.folder .. "/.gitignore", "*\n")
  end
  local _ <close> = self:lock()
  self:git(self.top, { "worktree", "add", "--quiet", "--no-checkout", path, table.unpack(words) })
end

---Removes a worktree with all that is in it, however little of it was made.
---@param path string
---@return boolean was_known to git, by that path
function Repo:remove_worktree(path)
  files.remove(path) -- before the lock, since it can take long
  local _ <close> = self:lock()
  return self:try(self.top, { "worktree", "remove", "--force", "--force", path }).ok
end

---@param paths string[]
---@return string
function Repo.names(paths)
  return text.line(table.concat(paths, ", "), 4000)
end

return Repo
