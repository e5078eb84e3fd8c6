-- The merge queue. It keeps nothing that git and the plan cannot tell it again, so it may be killed at any moment.
local Lease = require "land.lease"
local Repo = require "worktree.git"
local check = require "land.check"
local gate = require "land.gate"
local merge = require "land.merge"
local plandb = require "plandb"
local work = require "land.work"

local RECHECK_MS = 5 * 60 * 1000 -- what broke the target may pass by itself, as an outage of a service does
local WHILE_BUSY, WHILE_HELD_UP, WHEN_REFUSED = 1, 3, 20 -- seconds

---A target that fails its check by itself.
---@class land.Red
---@field tip string
---@field command string
---@field reason string
---@field checked_at integer
---@field tried table<string, true> the sets of commits that did not mend it

---@class land.Lander
---@field target land.Target
---@field db plandb.Database
---@field pulse fun()
---@field landed string[]
---@field sent_back string[]
---@field private refused table<string, true> the tasks for which the target would not move, this time
local Lander = {}
Lander.__index = Lander

---@param entries land.Entry[]
---@param field fun(entry: land.Entry): string
---@return string[]
local function each(entries, field)
  local values = {}
  for index, entry in ipairs(entries) do
    values[index] = field(entry)
  end
  return values
end

---@param entry land.Entry
---@return string
local function id_of(entry)
  return entry.task.id
end

---@param entries land.Entry[]
---@return string
local function signature(entries)
  return table.concat(each(entries, function(entry)
    return entry.commit:sub(1, 12)
  end))
end

---@private
---@return string # all that decides a check, besides the commit
function Lander:command()
  local settings = self.target.settings
  return plandb.json.encode { settings.check or "", settings.setup or "" }
end

---@private
---@param tip string
---@param entries land.Entry[]
function Lander:pass(tip, entries)
  gate.pass(self.target, tip, entries)
  table.move(each(entries, id_of), 1, #entries, #self.landed + 1, self.landed)
end

---@private
---@param entry land.Entry
---@param complaint string
function Lander:send_back(entry, complaint)
  if gate.send_back(self.db, entry, complaint) then
    table.insert(self.sent_back, entry.task.id)
  end
end

---@private
---@param task table
---@return string? commit nil if it has none of its own
---@return string? reason why it cannot be had here
function Lander:commit_of(task)
  local target, elsewhere = self.target, "its work is in another clone, and lands once a worker runs there"
  if not task.is_composite and (task.receipt or {}).commit then
    local commit = work.handed_in(target, task)
    return commit, not commit and elsewhere or nil
  end
  local home = work.home(target, task)
  if home and home.clone ~= target:clone() and not home.is_pushed then
    return nil, elsewhere
  end
  local ok, commits = pcall(work.commits, target, task)
  return ok and table.remove(commits) or nil, not ok and commits.message or nil
end

---@private
---@param tip string
---@return fun(entry: land.Entry): string? # why a checkout of the target keeps a task from landing
function Lander:mind_checkout(tip)
  local edited, checkout = self.target:local_edits()
  return function(entry)
    local touched, words = {}, { "diff", "--name-only", "--no-renames", "-z", tip .. "..." .. entry.commit }
    for _, path in ipairs(next(edited) and self.target.repo:list(self.target.repo.top, words) or {}) do
      touched[#touched + 1] = edited[path] and path or nil
    end
    local reason = "%s is checked out in %s, with local edits to %s; commit or stash them"
    return touched[1] and reason:format(self.target.name, checkout, Repo.names(touched))
  end
end

---A task is on the target already. If no lander put it there, no check has seen it yet.
---@private
---@param tip string
---@param entry land.Entry
function Lander:accept_landed(tip, entry)
  if entry.commit then
    merge.trace(self.target.repo, tip, entry)
  end
  local is_unchecked = self.target.settings.check and not (entry.landing or entry.task.is_composite) and entry.commit
  local failure = is_unchecked and check.run(self.target, tip, { entry.task.id }, entry.task.id, self.pulse)
  if failure then
    self:send_back(entry, ("its commits were put on %s directly, and there %s"):format(self.target.name, failure))
  else
    self:pass(tip, { entry })
  end
end

---Decides all that needs no merge.
---@private
---@param tip string
---@return land.Entry[] batch the rest
---@return boolean has_decided
function Lander:sort_out(tip)
  local repo, batch, has_decided, in_the_way = self.target.repo, {}, false, self:mind_checkout(tip)
  for _, task in ipairs(self.db:at_gate { gate = "land" }) do
    self.pulse()
    local commit, reason = self:commit_of(task)
    local entry = { task = task, commit = commit }
    local is_landed = not reason and (not commit or repo:contains(tip, commit))
    local unresolved = commit and not is_landed and task.is_composite and require "land.unresolved"(repo, tip, commit)
    if is_landed then
      self:accept_landed(tip, entry)
    elseif unresolved and unresolved[1] then
      self:send_back(entry, "conflicts are unresolved in " .. Repo.names(unresolved))
    else
      reason = reason or in_the_way(entry) or self.refused[task.id] and task.error
      gate.hold(self.db, entry, reason or task.error)
      batch[#batch + 1] = not reason and entry or nil
    end
    has_decided = has_decided or is_landed
  end
  return batch, has_decided
end

---@private
---@param candidate land.Candidate which has passed
---@return boolean has_landed
function Lander:advance(candidate)
  self.pulse()
  if not gate.pin(self.db, candidate.entries) then
    return false
  end
  local outcome, complaint = self.target:move(candidate.tip, candidate.commit)
  if outcome == "moved" then
    self:pass(candidate.commit, candidate.entries)
    return true
  end
  for _, entry in ipairs(candidate.entries) do
    self.refused[entry.task.id] = outcome == "refused" or nil
    gate.hold(
      self.db,
      entry,
      outcome == "refused"
          and ("git will not move %s, as while it is merged or rebased: %s"):format(self.target.name, complaint)
        or nil
    )
  end
  return false
end

---Merges, checks and lands.
---@private
---@param tip string
---@param entries land.Entry[]
---@return land.Candidate candidate
---@return "landed"|"failed"|"void" outcome the last if the queue must be read again
---@return string? failure
function Lander:try(tip, entries)
  local target = self.target
  local candidate = merge.candidate(target, tip, entries)
  for _, conflict in ipairs(candidate.conflicts) do
    self:send_back(conflict.entry, conflict.complaint)
  end
  if not candidate.tree then
    return candidate, "void"
  end
  local verdict = candidate.tree .. self:command()
  if target.settings.check and target.store:get("passed") ~= verdict then
    local ids = each(candidate.entries, id_of)
    for _, entry in ipairs(candidate.entries) do
      gate.hold(self.db, entry, nil)
    end
    local failure = check.run(target, candidate.commit, ids, ids[1], self.pulse)
    if failure then
      return candidate, "failed", failure
    end
    target.store:set("passed", verdict)
  end
  return candidate, self:advance(candidate) and "landed" or "void"
end

---Checks the target by itself.
---@private
---@param tip string
---@param entry land.Entry to keep the output with
---@param tried table<string, true>
---@return land.Red? # nil if it passes
function Lander:check_target(tip, entry, tried)
  local target = self.target
  local failure = check.run(target, tip, {}, entry.task.id, self.pulse)
  local reason =
    "%s fails its check by itself, so no task is blamed; add a task that mends it, or your own commit%s: %s"
  local command = require("land.own_commits").command(target.settings)
  local red = failure
    and {
      tip = tip,
      command = self:command(),
      reason = reason:format(target.name, command and (" (%s)"):format(command) or "", failure),
      checked_at = self.db:clock(),
      tried = plandb.json.object(tried),
    }
  target.store:set("red", red)
  return red
end

---Halves a batch that has failed, and lands the halves that pass, until the culprit is alone.
---@private
---@param candidate land.Candidate
---@param failure string
function Lander:find_culprit(candidate, failure)
  local tip, suspects, tried = candidate.tip, candidate.entries, { [signature(candidate.entries)] = true }
  while suspects[2] or not failure do
    local middle = math.max(#suspects // 2, 1)
    local half, outcome
    half, outcome, failure = self:try(tip, table.move(suspects, 1, middle, 1, {}))
    if outcome == "failed" then
      suspects = half.entries
    elseif outcome == "landed" and suspects[middle + 1] then
      tip, suspects, tried = half.commit, table.move(suspects, middle + 1, #suspects, 1, {}), {}
    else
      return
    end
  end
  tried[signature(suspects)] = true
  if gate.still_waits(self.db, suspects[1]) and not self:check_target(tip, suspects[1], tried) then
    self:send_back(suspects[1], ("merged with %s, %s"):format(self.target.name, failure))
  end
end

---Looks for what mends a failing target: all that waits together, and then each task alone, the newest first.
---@private
---@param red land.Red
---@param batch land.Entry[]
---@return boolean has_tried
function Lander:seek_fix(red, batch)
  for _, entry in ipairs(batch) do
    gate.hold(self.db, entry, red.reason)
  end
  for index = #batch + 1, 1, -1 do
    local entries = index > #batch and batch or { batch[index] }
    if not red.tried[signature(entries)] then
      if select(2, self:try(red.tip, entries)) == "failed" then
        red.tried[signature(entries)] = true
        self.target.store:set("red", red)
      end
      return true
    end
  end
  return false
end

---@private
---@param recheck_before integer a failing target that was checked before then is checked again
---@return boolean has_moved whether another round is worth it
function Lander:round(recheck_before)
  if not self.db:at_gate({ gate = "land", limit = 1 })[1] then
    return false
  end
  local tip = self.target:tip()
  local batch, has_decided = self:sort_out(tip)
  if not batch[1] then
    return has_decided -- a composite may have rolled up
  end
  local red = self.target.store:get("red")
  red = red and red.tip == tip and red.command == self:command() and red or nil
  if red and red.checked_at < recheck_before then
    red = self:check_target(tip, batch[1], red.tried)
  end
  if red then
    return self:seek_fix(red, batch)
  end
  local candidate, outcome, failure = self:try(tip, batch)
  if outcome == "failed" then
    self:find_culprit(candidate, failure)
  end
  return true
end

---@param db plandb.Database
---@return string
local function waiting(db)
  local names = {}
  for index, task in ipairs(db:at_gate { gate = "land" }) do
    names[index] = not task.error and task.id .. " " .. task.attempt or ""
  end
  return table.concat(names)
end

---@private
---@param pulse fun()
---@param recheck_before integer
---@return boolean was_free false if another is landing
function Lander:drain(pulse, recheck_before)
  local lease <close> = Lease.take(self.target)
  if not lease then
    return false
  end
  function self.pulse()
    local ok, failure = pcall(function()
      lease:keep()
      pulse()
    end)
    if not ok and failure.code ~= "busy" then -- the database may be back before the check ends
      error(failure, 0)
    end
  end
  check.clear(self.target.repo)
  local ok, failure = pcall(function()
    repeat
      local has_moved = self:round(recheck_before)
    until not has_moved
  end)
  if not ok then
    pcall(gate.hold_all, self.db, type(failure) == "table" and failure.message or tostring(failure))
    error(failure, 0)
  end
  return true
end

---Lands all that waits and can.
---@param target land.Target
---@param pulse fun()
---@param is_asked? boolean a person asks for it now, perhaps having mended something
---@return {landed: string[], sent_back: string[], is_busy: boolean, again_in: number}
return function(target, pulse, is_asked)
  local db = target.repo.db
  local self = setmetatable({ target = target, db = db, landed = {}, sent_back = {}, refused = {} }, Lander)
  local recheck_before = db:clock() - (is_asked and 0 or RECHECK_MS)
  local was_free
  repeat -- a task that came just as we let go of the lease has nobody else to land it
    local before = waiting(db)
    was_free = self:drain(pulse, recheck_before)
  until not was_free or waiting(db) == "" or waiting(db) == before
  local again_in = next(self.refused) and WHEN_REFUSED or was_free and WHILE_HELD_UP or WHILE_BUSY
  return { landed = self.landed, sent_back = self.sent_back, is_busy = not was_free, again_in = again_in }
end
