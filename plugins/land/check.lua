-- Running the check on a commit, in a worktree of its own; and the record and output of the last one.
local kit = require "plandb.kit"
local plandb = require "plandb"

local files = plandb.files

local KEPT_BYTES, FLUSH_BYTES, FLUSH_MS = 4 << 20, 1 << 18, 500

---No claim has this number, so a task's log under it is free for the check's output.
local NO_ATTEMPT = 0

---@class land.Check
---@field number integer counts the project's checks
---@field tasks string[] none if it is of the target by itself
---@field commit string
---@field command string
---@field log string the task that keeps its output
---@field started_at string
---@field ended_at? string
---@field passed? boolean
---@field failure? string

local check = {}

---@param db plandb.Database
---@return land.Check?
function check.last(db)
  return db:store("land"):get("check")
end

---@param db plandb.Database
---@param record land.Check
---@return fun(bytes: string) add
---@return fun(now?: boolean) flush
local function log_writer(db, record)
  local pending, size, written, flushed_at = {}, 0, 0, 0
  local function flush(now)
    if size > 0 and (now or size >= FLUSH_BYTES or plandb.time.now() >= flushed_at + FLUSH_MS) then
      db:append_log(record.log, table.concat(pending), { attempt = NO_ATTEMPT, start = written })
      pending, size, written, flushed_at = {}, 0, written + size, plandb.time.now()
      if written > KEPT_BYTES then
        db:trim_log(record.log, { attempt = NO_ATTEMPT, through = written - KEPT_BYTES })
      end
    end
  end
  return function(bytes)
    if size < KEPT_BYTES then -- or the database has been away for long
      pending[#pending + 1], size = bytes, size + #bytes
    end
  end,
    flush
end

---@param target land.Target
---@param commit string
---@param ids string[]
---@param log string
---@return land.Check
local function begin(target, commit, ids, log)
  local db, last = target.repo.db, check.last(target.repo.db)
  local record = {
    number = (last and last.number or 0) + 1,
    tasks = plandb.json.array(ids),
    commit = commit,
    command = require("land.furnish").shown(target.settings.check),
    log = log,
    started_at = plandb.time.format(db:clock()),
  }
  db:transaction(function()
    if last then
      pcall(db.trim_log, db, last.log, { attempt = NO_ATTEMPT }) -- its task may be gone
    end
    target.store:set("check", record)
  end)
  return record
end

---Each check has a new folder, since a git of a lander that was killed may still be at work in the last.
---@param repo worktree.Repo
---@return string
local function note_of(repo)
  return ("%s/.check-%s"):format(repo.folder, repo.db:get_project().id)
end

---Removes the worktree of the last check, if it is still there. Only the lander may.
---@param repo worktree.Repo
function check.clear(repo)
  local note = note_of(repo)
  local folder = files.kind(note) and note .. files.read(note)
  if folder and not repo:remove_worktree(folder) then -- git may know it by its path from before a rename
    for _, line in ipairs(repo:list(repo.top, { "worktree", "list", "--porcelain", "-z" })) do
      local path = line:match("^worktree (.*)")
      if path and path:match("[^/]*$") == folder:match("[^/]*$") and not files.kind(path) then
        repo:remove_worktree(path)
      end
    end
  end
  os.remove(note)
end

---@param target land.Target
---@param commit string
---@param ids string[] the tasks whose work it holds
---@param log string a task to keep its output with
---@param pulse fun()
---@return string? failure
function check.run(target, commit, ids, log, pulse)
  local repo, settings, furnish = target.repo, target.settings, require "land.furnish"
  local record, ending = begin(target, commit, ids, log), "-" .. kit.random_hex(8)
  local folder = note_of(repo) .. ending
  check.clear(repo)
  files.write(note_of(repo), ending)
  local _ <close> = setmetatable({}, {
    __close = function()
      pcall(check.clear, repo)
    end,
  })
  repo:add_worktree(folder, { "--detach", commit })
  repo:git(folder, { "checkout", "--quiet", "--force" }, { on_wait = pulse })
  furnish.copy(repo, settings, folder)

  local add, flush = log_writer(repo.db, record)
  local options = { on_output = add, env = { PLANDB_LANDING = table.concat(ids, " ") } }
  function options.on_wait()
    pulse()
    pcall(flush) -- a long check is not given up because the database is away for a moment
  end
  local failure = settings.setup and furnish.run(settings, "setup", repo:home_in(folder), options)
    or furnish.run(settings, "check", repo:home_in(folder), options)
  flush(true)
  record.ended_at, record.passed, record.failure = plandb.time.format(repo.db:clock()), not failure, failure
  target.store:set("check", record)
  return failure
end

---The output of the last check.
---@param db plandb.Database
---@param record land.Check
---@param is_running fun(): boolean? whether to wait for more
---@return fun(): string?
function check.output(db, record, is_running)
  local position = 0
  return function()
    repeat
      local may_grow = is_running()
      local chunk = db:read_log(record.log, { attempt = NO_ATTEMPT, from = position, limit = 1 })[1]
      if chunk and check.last(db).number == record.number then
        local gap = chunk.start > position and ("[%d bytes left out]\n"):format(chunk.start - position) or ""
        position = chunk.start + #chunk.content
        return gap .. chunk.content
      elseif may_grow then
        db:wait(1)
      end
    until not may_grow
  end
end

return check
