-- Merging tasks onto the target, with no worktree and no change to any branch.
local Repo = require "worktree.git"
local plandb = require "plandb"

local TRAILER = "Plandb-Task: "

---A task at the gate.
---@class land.Entry
---@field task table
---@field commit string what it handed in
---@field landing? string the commit that merges it, in the latest candidate
---@field onto? string the commit before that

---@class land.Candidate
---@field tip string the target that it builds on
---@field commit string what the target would move to
---@field tree? string
---@field entries land.Entry[] those that merged
---@field conflicts {entry: land.Entry, complaint: string}[] those that conflict with the target itself

local merge = {}

---@param repo worktree.Repo
---@param onto string
---@param commit string
---@return string? tree
---@return string[]? conflicts
local function merged_tree(repo, onto, commit)
  local words = { "merge-tree", "--write-tree", "--name-only", "--no-messages", "--allow-unrelated-histories", "-z" }
  local merged = repo:try(repo.top, table.move({ onto, commit }, 1, 2, #words + 1, words))
  local tree, rest = merged.stdout:match("^(%x+)\0(.*)")
  if not tree then
    plandb.refuse("git cannot merge: " .. Repo.complaint(merged), "the land plugin needs git 2.38 or later")
  end
  local conflicts = {}
  for path in rest:gmatch("[^\0]+") do
    conflicts[#conflicts + 1] = path
  end
  return merged.ok and tree or nil, conflicts
end

---@param repo worktree.Repo
---@param tree string
---@param first string
---@param second string
---@param message string
---@return string commit
local function commit_tree(repo, tree, first, second, message)
  return repo:git(repo.top, repo:signed { "commit-tree", tree, "-p", first, "-p", second }, { input = message })
end

---@param task table
---@return string
local function name_of(task)
  return ("%s: %s"):format(task.id, plandb.text.line(task.title, 200))
end

---Each task gets a merge of its own. Several get one more on top, so that the target's first parents are exactly the
---places where it has stood. One that conflicts only with another of them is left for later, since that may not land.
---@param target land.Target
---@param tip string
---@param entries land.Entry[]
---@return land.Candidate
function merge.candidate(target, tip, entries)
  local repo, names, races = target.repo, {}, {}
  local candidate = { tip = tip, commit = tip, entries = {}, conflicts = {} }
  for _, entry in ipairs(entries) do
    local race, tree, conflicts = entry.task.race or entry.task.id, nil, nil
    if not races[race] then -- only the winner lands
      tree, conflicts = merged_tree(repo, candidate.commit, entry.commit)
    end
    if tree then
      races[race] = true
      local message = ("Land %s\n\n%s%s\n"):format(name_of(entry.task), TRAILER, entry.task.id)
      entry.onto, entry.landing = candidate.commit, commit_tree(repo, tree, candidate.commit, entry.commit, message)
      candidate.commit, candidate.tree, names[#names + 1] = entry.landing, tree, name_of(entry.task)
      table.insert(candidate.entries, entry)
    elseif candidate.commit == tip then
      local complaint = ("it conflicts with %s in %s"):format(target.name, Repo.names(conflicts))
      table.insert(candidate.conflicts, { entry = entry, complaint = complaint })
    end
  end
  if names[2] then
    local message = ("Land %d tasks together\n\n%s\n"):format(#names, table.concat(names, "\n"))
    candidate.commit = commit_tree(repo, candidate.tree, tip, candidate.commit, message)
  end
  return candidate
end

---Finds how a task came to be on the target already: by a lander that was then killed, or by a person.
---@param repo worktree.Repo
---@param tip string
---@param entry land.Entry
function merge.trace(repo, tip, entry)
  local format = "--format=%H %P %(trailers:key=Plandb-Task,valueonly,separator=%x20)"
  local merges = repo:git(repo.top, { "log", "--merges", "--no-show-signature", format, entry.commit .. ".." .. tip })
  for landing, onto, second, id in merges:gmatch("(%x+) (%x+) (%x+) ([^\n]*)") do
    if second == entry.commit and id == entry.task.id then
      entry.landing, entry.onto = landing, onto
    end
  end
end

return merge
