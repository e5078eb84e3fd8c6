-- A clerk: a process that runs jobs one at a time, so a slow hook holds up nobody else. A job that would sleep
-- in db:wait is parked instead, as a coroutine, until the server says that it is worth going on.
local errors = require "plandb.base.errors"
local frames = require "plandb.frontends.server.frames"
local plandb = require "plandb"

local clerk = {}

---A job is a module that returns such a function.
---@alias plandb.Job fun(db: plandb.Database, header: table, body: string): table?, string?

---@param db plandb.Database
---@param seconds? number
---@return boolean changed
local function park(db, seconds)
  if not coroutine.isyieldable() or db.link.uncommitted then -- inside a hook, or a transaction
    return getmetatable(db).wait(db, seconds)
  end
  return coroutine.yield(math.min(seconds or math.huge, 3600))
end

---@param job thread
---@param ... any
---@return table header for the server
---@return string? body
local function advance(job, ...)
  local ok, first, body = coroutine.resume(job, ...)
  if not ok then
    coroutine.close(job)
    return { failure = errors.public(errors.from(first)) }
  elseif coroutine.status(job) == "suspended" then
    return { parked = first }
  end
  return { reply = first }, body
end

---@param descriptor integer
---@param path? string the server's --db
---@param is_attended? boolean
function clerk.run(descriptor, path, is_attended)
  local db, parked, read = nil, {}, frames.reader(descriptor)

  ---Until there is a database, and once it has gone, each job looks again: somebody may run `init` or `restore`.
  local function start(name, header, body)
    if db and not pcall(db.follow_file, db) then
      db:close() -- or SQLite would share the index that it has with the new connection
      db = nil
    end
    if not (db and db:exists()) then
      db = plandb.open(path, { lazy = true })
      db.wait, db.is_attended, db.link.delivers = park, is_attended, "never"
    end
    db:scope_of_plugins()
    return require(name)(db, header, body)
  end

  for message, body in read do
    if message then
      local job = parked[message.id] or coroutine.create(start)
      local answer, answer_body = {}, nil
      if message.cancel then
        coroutine.close(job)
      elseif message.job then
        answer, answer_body = advance(job, message.job, message.header, body)
      else
        answer, answer_body = advance(job, message.changed)
      end
      parked[message.id] = answer.parked and job or nil
      frames.write(descriptor, answer, answer_body)
    end
  end
  if db then
    db:close()
  end
end

return clerk
