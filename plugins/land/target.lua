-- The branch that work lands on, here or on a remote. It only ever moves forwards.
local Repo = require "worktree.git"
local kit = require "plandb.kit"
local plandb = require "plandb"

local files = plandb.files

---@class land.Settings: worktree.Settings
---@field target string
---@field remote? string
---@field check? string|string[]
---@field setup? string|string[]
---@field copy string[]
---@field timeout number

---@class land.Target
---@field repo worktree.Repo
---@field settings land.Settings
---@field name string
---@field store plandb.Store
---@field private ref string where this clone has it
local Target = {}
Target.__index = Target

---Where a remote's branches are fetched to, apart from the user's own view of it.
local MIRROR = "refs/plandb/"

---@param db plandb.Database
---@param settings land.Settings
---@return land.Target
function Target.open(db, settings)
  local self = { repo = Repo.open(db, settings), settings = settings, name = settings.target, store = db:store("land") }
  self.ref = (settings.remote and MIRROR or "refs/heads/") .. settings.target
  return setmetatable(self, Target)
end

---@return string # what tells this clone from any other
function Target:clone()
  local path = self.repo.common .. "/plandb-clone"
  if not files.kind(path) then
    local _ <close> = self.repo:lock()
    if not files.kind(path) then
      files.write(path, kit.random_hex(8))
    end
  end
  return files.read(path)
end

---@private
---@param outcome plandb.ExecResult
function Target:fail_remote(outcome)
  kit.raise(
    "busy",
    ("cannot reach the remote %s: %s"):format(self.settings.remote, Repo.complaint(outcome)),
    "try again when it is back"
  )
end

---@param branch string
---@return string? commit that the remote has there
function Target:fetch(branch)
  local words = { "fetch", "--quiet", "--no-tags", "--no-write-fetch-head", self.settings.remote }
  words[#words + 1] = ("+refs/heads/%s:%s%s"):format(branch, MIRROR, branch)
  local _ <close> = self.repo:lock()
  local fetched = self.repo:try_remote(words)
  if not fetched.ok and not fetched.stderr:find("couldn't find remote ref", 1, true) then
    self:fail_remote(fetched)
  end
  return fetched.ok and self.repo:resolve(MIRROR .. branch) or nil
end

---The check stands in for the user's own pre-push hook, which would test their checkout rather than this commit.
---@param commit string "" to delete the branch
---@param branch string
---@param force? string git's option for that
---@return plandb.ExecResult
function Target:push(commit, branch, force)
  local refspec = ("%s:refs/heads/%s"):format(commit, branch)
  return self.repo:try_remote { "push", "--quiet", "--no-verify", force or "--no-force", self.settings.remote, refspec }
end

---Deletes a landed branch from the remote, unless it has gained something since.
---@param branch string
---@param commit string
function Target:withdraw(branch, commit)
  self:push("", branch, ("--force-with-lease=refs/heads/%s:%s"):format(branch, commit))
  self.repo:try(self.repo.top, { "update-ref", "-d", MIRROR .. branch })
end

---@return string? commit that this clone knows it at, without asking the remote
function Target:known_tip()
  return self.repo:resolve(self.ref)
end

---@return {commit: string, clone: string}? # the last landing on it
function Target:last()
  return self.store:get("landed on " .. self.name)
end

---Without a remote, two clones of one plan would each end up with half of the work.
---@param tip? string
function Target:refuse_if_elsewhere(tip)
  local last = not self.settings.remote and self:last()
  if last and last.clone ~= self:clone() and not (tip and self.repo:contains(tip, last.commit)) then
    plandb.refuse(
      ("this plan's work has landed on %s in another clone, and this one lacks %.12s"):format(self.name, last.commit),
      "share a target with remote=NAME in every clone, or fetch that branch into this one"
    )
  end
end

---@return string commit that it is at now. It is begun from HEAD if need be
function Target:tip()
  local repo, remote = self.repo, self.settings.remote
  local tip = remote and self:fetch(self.name) or not remote and self:known_tip() or nil
  self:refuse_if_elsewhere(tip)
  if tip then
    return tip
  end
  local start = repo:resolve("refs/heads/" .. self.name) or repo:resolve("HEAD")
  local begun = remote and self:push(start, self.name) or repo:try(repo.top, { "update-ref", self.ref, start, "" })
  return remote and self:fetch(self.name) -- a racer may have been first
    or not remote and self:known_tip()
    or plandb.refuse(("cannot begin the branch %s: %s"):format(self.name, Repo.complaint(begun)), "set another target")
end

---@return string? # the tip as this clone knows it, if that holds all that has landed
function Target:tip_if_current()
  local tip, last = self:known_tip(), self:last()
  return tip and (not last or self.repo:contains(tip, last.commit)) and tip or nil
end

---@return string # a tip to start work from. While the remote is away, that is the last one fetched, if it will do
function Target:starting_point()
  local ok, tip = pcall(self.tip, self)
  return ok and tip or tip.code == "busy" and self:tip_if_current() or error(tip, 0)
end

---The files that somebody has edited in a checkout of the target.
---@return table<string, true> paths
---@return string? checkout
function Target:local_edits()
  local checkout, edited = not self.settings.remote and self.repo:checkout_of(self.name), {}
  if not (checkout and files.kind(checkout)) then
    return edited
  end
  local words = { "--no-optional-locks", "status", "--porcelain", "-z", "--no-renames", "--untracked-files=all" }
  for _, entry in ipairs(self.repo:list(checkout, words)) do
    edited[entry:sub(4)] = true
  end
  return edited, checkout
end

---Each way is a fast-forward that git itself makes sure of. A fetch also refuses a branch that is being rebased.
---@private
---@param commit string
---@return plandb.ExecResult
function Target:fast_forward(commit)
  local repo = self.repo
  if self.settings.remote then
    return self:push(commit, self.name)
  end
  local checkout = repo:checkout_of(self.name)
  if checkout then
    return repo:try(checkout, { "merge", "--quiet", "--ff-only", "--no-autostash", "--no-overwrite-ignore", commit })
  end
  local _ <close> = repo:lock()
  return repo:try(
    repo.top,
    { "fetch", "--quiet", "--no-tags", "--no-write-fetch-head", ".", commit .. ":" .. self.ref }
  )
end

---@param from string
---@param commit string which contains `from`
---@return "moved"|"overtaken"|"refused" outcome
---@return string? why it was refused
function Target:move(from, commit)
  local outcome = self:fast_forward(commit)
  local tip = self:tip()
  if self.repo:contains(tip, commit) then
    return "moved"
  end
  return tip == from and "refused" or "overtaken", Repo.complaint(outcome)
end

return Target
