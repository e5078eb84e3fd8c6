-- What a job prints, on its way into the plan. plandb.services.logs reads it back.
local secret = require "plandb.frontends.worker.secret"
local steady = require("plandb.native.system").steady

local MIB = 1 << 20
local HEAD_BYTES, TAIL_BYTES, CHUNK_BYTES, FLUSH_BYTES, FLUSH_SECONDS = 24 * MIB, 8 * MIB, MIB, 4 * MIB, 1

---@class plandb.Chunk
---@field start integer
---@field size integer
---@field [integer] string

---@class plandb.Log
---@field size integer of all that it was given
---@field flush_at number
---@field private chunks plandb.Chunk[] not written yet
---@field private held string the last bytes, while they may be part of a password
local Log = {}
Log.__index = Log

---@param db plandb.Database
---@param task plandb.ClaimedTask
---@return plandb.Log
function Log.new(db, task)
  return setmetatable({ db = db, task = task, size = 0, chunks = {}, held = "", flush_at = math.huge }, Log)
end

---A long log keeps its beginning and its end.
---@private
function Log:drop_middle()
  for index, chunk in ipairs(self.chunks) do
    if chunk.start >= HEAD_BYTES then
      if chunk.start + chunk.size <= self.size - TAIL_BYTES then
        table.remove(self.chunks, index)
      end
      return
    end
  end
end

---@private
---@param bytes string
function Log:append(bytes)
  local chunk = self.chunks[#self.chunks]
  if not chunk or chunk.size >= CHUNK_BYTES or chunk.was_tried then
    self:drop_middle()
    if self.size > FLUSH_BYTES then
      collectgarbage() -- or a flood leaves the heap at twice what is kept of it
    end
    chunk = { start = self.size, size = 0 }
    table.insert(self.chunks, chunk)
  end
  chunk[#chunk + 1], chunk.size, self.size = bytes, chunk.size + #bytes, self.size + #bytes
  local is_urgent = self.size <= HEAD_BYTES and self.size - self.chunks[1].start >= FLUSH_BYTES
  self.flush_at = math.min(self.flush_at, is_urgent and 0 or steady() + FLUSH_SECONDS)
end

---@param printed string
function Log:add(printed)
  local bytes = secret.hide(self.db.path, self.held .. printed)
  local whole = #bytes - secret.unfinished(self.db.path, bytes)
  self.held = bytes:sub(whole + 1)
  if whole > 0 then
    self:append(whole == #bytes and bytes or bytes:sub(1, whole))
  end
end

---Nothing more will be added.
function Log:close()
  if self.held ~= "" then
    self:append(self.held)
    self.held = ""
  end
end

---What it could not write stays, for the next time.
function Log:flush()
  local db, id = self.db, self.task.id
  local whose = { attempt = self.task.attempt, review = self.task.review }
  self.flush_at = self.chunks[1] and steady() + FLUSH_SECONDS or math.huge
  while self.chunks[1] do
    self.chunks[1].was_tried = true -- a reader may have it, though the write seemed to fail
    db:append_log(id, table.concat(self.chunks[1]), whose, { start = self.chunks[1].start })
    table.remove(self.chunks, 1)
  end
  if self.size > HEAD_BYTES + TAIL_BYTES then
    db:trim_log(id, whose, { from = HEAD_BYTES, through = self.size - TAIL_BYTES })
  end
  self.flush_at = math.huge
end

return Log
