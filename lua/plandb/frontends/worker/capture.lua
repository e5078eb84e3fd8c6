-- Keeping a command's output in bounded memory: all of it up to a limit, and past that its end.

---@class plandb.Capture
---@field size integer of all that it was given
---@field kept integer how much of that it still has
---@field private pieces table<integer, string> a queue, from `first` to `last`
local Capture = {}
Capture.__index = Capture

---@param limit integer
---@param tail_bytes integer the least to keep of what is past the limit
---@return plandb.Capture
function Capture.new(limit, tail_bytes)
  local self = { size = 0, kept = 0, limit = limit, tail_bytes = tail_bytes, pieces = {}, first = 1, last = 0 }
  return setmetatable(self, Capture)
end

---@param bytes string
function Capture:add(bytes)
  self.size, self.kept, self.last = self.size + #bytes, self.kept + #bytes, self.last + 1
  self.pieces[self.last] = bytes
  while self.size > self.limit and self.kept - #self.pieces[self.first] >= self.tail_bytes do
    self.kept = self.kept - #self.pieces[self.first]
    self.pieces[self.first], self.first = nil, self.first + 1
  end
end

---@return string
function Capture:text()
  return table.concat(self.pieces, "", self.first, self.last)
end

return Capture
