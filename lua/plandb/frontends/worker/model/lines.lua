-- Cutting a stream into lines, in bounded memory.

---@class plandb.Lines
---@field private limit integer
---@field private take fun(line: string, size: integer)
---@field private pieces string[] of the line under way
---@field private size integer of that line, with what was not kept
local Lines = {}
Lines.__index = Lines

---@param limit integer the most bytes kept of one line
---@param take fun(line: string, size: integer) gets each line that is not empty, and its true size
---@return plandb.Lines
function Lines.new(limit, take)
  return setmetatable({ limit = limit, take = take, pieces = {}, size = 0 }, Lines)
end

---@private
---@param piece string
function Lines:keep(piece)
  if self.size < self.limit and piece ~= "" then
    self.pieces[#self.pieces + 1] = piece:sub(1, self.limit - self.size)
  end
  self.size = self.size + #piece
end

---Ends the line under way.
function Lines:flush()
  if self.size > 0 then
    local line, size = table.concat(self.pieces), self.size
    self.pieces, self.size = {}, 0
    self.take(line, size)
  end
end

---@param bytes string
function Lines:add(bytes)
  local start, stop = 1, bytes:find("\n", 1, true)
  while stop do
    self:keep(bytes:sub(start, stop - 1))
    self:flush()
    start, stop = stop + 1, bytes:find("\n", stop + 1, true)
  end
  self:keep(bytes:sub(start))
end

return Lines
