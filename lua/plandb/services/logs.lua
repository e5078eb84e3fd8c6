-- An attempt's output in the plan: chunks while its job runs, and then one artifact.
local logs = {}

local PAGE, LARGE = 1, 1 << 20

---@param attempt integer
---@param review? integer for that review's output instead
---@return string
function logs.name(attempt, review)
  return review and ("review-%d.log"):format(review) or ("attempt-%d.log"):format(attempt)
end

---@param bytes integer
---@return string
function logs.gap(bytes)
  return bytes > 0 and ("\n[%d bytes left out]\n"):format(bytes) or ""
end

---@class plandb.LogReader
---@field position integer how much of what was printed it has passed
---@field first_gap? integer where it first found bytes left out
---@field is_at_end? boolean the job is over, and all its output has been read
local Reader = {}
Reader.__index = Reader

---@param db plandb.Database
---@param task_id string
---@param attempt integer
---@param review? integer
---@return plandb.LogReader
function logs.reader(db, task_id, attempt, review)
  return setmetatable({ db = db, task_id = task_id, attempt = attempt, review = review, position = 0 }, Reader)
end

---@return string? # some more of the chunks; nil if there are none now
function Reader:from_chunks()
  local parts = {}
  local chunks =
    self.db:read_log(self.task_id, { attempt = self.attempt, review = self.review, from = self.position, limit = PAGE })
  for index, chunk in ipairs(chunks) do
    parts[index] = logs.gap(chunk.start - self.position) .. chunk.content
    self.first_gap = self.first_gap or chunk.start > self.position and self.position or nil
    self.position = chunk.start + #chunk.content
  end
  return parts[1] and table.concat(parts)
end

---@private
---@return string? # the rest of the artifact; nil if there is none yet
function Reader:from_artifact()
  for _, listed in ipairs(self.db:artifacts(self.task_id)) do
    if listed.name == logs.name(self.attempt, self.review) then
      local content, cut = self.db:get_artifact(listed.id).content, (listed.metadata or {}).cut
      self.is_at_end = true
      if cut and self.position > cut.after then -- then only the distance from the end holds
        return content:sub(math.max(cut.after, #content - (cut.of - self.position)) + 1)
      end
      return content:sub(self.position + 1)
    end
  end
end

---@return string? # the next part; nil if there is none now
function Reader:read()
  return not self.is_at_end and (self:from_chunks() or self:from_artifact()) or nil
end

---Turns the chunks of a job that has ended into its artifact.
---@param db plandb.Database
---@param task_id string
---@param attempt integer
---@param review? integer
function logs.seal(db, task_id, attempt, review)
  local reader = logs.reader(db, task_id, attempt, review)
  local content = require("plandb.native.text").join(function()
    if reader.position > LARGE then
      collectgarbage() -- Lua does not count what join holds, and would let the parts pile up
    end
    return reader:from_chunks()
  end)
  if content == "" then
    return
  end
  db:write_artifact(task_id, logs.name(attempt, review), content, {
    kind = "log",
    mime_type = "text/plain",
    metadata = reader.first_gap and { cut = { after = reader.first_gap, of = reader.position } },
  })
  db:trim_log(task_id, { attempt = attempt, review = review })
end

return logs
