-- Keeping a command's output in bounded memory: its beginning and its end, however much lies between.

---@class plandb.Capture
---@field size integer of all that it was given
---@field private head string[]
---@field private head_room integer
---@field private tail table<integer, string> a queue, from `first` to `last`
local Capture = {}
Capture.__index = Capture

---@param head_bytes integer
---@param tail_bytes integer
---@return plandb.Capture
function Capture.new(head_bytes, tail_bytes)
  local self =
    { size = 0, head = {}, head_room = head_bytes, tail = {}, tail_room = tail_bytes, first = 1, last = 0, dropped = 0 }
  return setmetatable(self, Capture)
end

---@param bytes string
function Capture:add(bytes)
  self.size = self.size + #bytes
  if self.head_room > 0 then
    self.head[#self.head + 1], self.head_room = bytes, self.head_room - #bytes
    return
  end
  self.last, self.tail_room = self.last + 1, self.tail_room - #bytes
  self.tail[self.last] = bytes
  while self.tail_room + #self.tail[self.first] <= 0 do
    local size = #self.tail[self.first]
    self.tail[self.first], self.first = nil, self.first + 1
    self.tail_room, self.dropped = self.tail_room + size, self.dropped + size
  end
end

---@return string # with a line in place of what was left out
function Capture:text()
  local gap = self.dropped > 0 and ("\n[%d bytes left out]\n"):format(self.dropped) or ""
  return table.concat(self.head) .. gap .. table.concat(self.tail, "", self.first, self.last)
end

return Capture
