-- What this process must keep doing while it waits for a program that a hook has started.
local waiting = {}

---@type fun()?
local chore

---`exec` calls this at least once a second.
function waiting.attend()
  if chore then
    chore()
  end
end

---Sets the chore, until what this gives is closed.
---@param callback fun()
---@return table
function waiting.meanwhile(callback)
  chore = callback
  return setmetatable({}, {
    __close = function()
      chore = nil
    end,
  })
end

return waiting
