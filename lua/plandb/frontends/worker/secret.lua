-- Keeping the database's password out of the plan. A job would show it by printing its environment.
local text = require "plandb.base.text"

local secret = {}

---@param location string the database's
---@param printed string
---@return string
function secret.hide(location, printed)
  local shown = text.hide_passwords(location)
  return shown == location and printed or (printed:gsub(location:gsub("%p", "%%%0"), (shown:gsub("%%", "%%%%"))))
end

---How many of the last bytes may be the beginning of what must be hidden.
---@param location string
---@param printed string
---@return integer
function secret.unfinished(location, printed)
  if text.hide_passwords(location) ~= location then
    for size = math.min(#location - 1, #printed), 1, -1 do
      if printed:sub(-size) == location:sub(1, size) then
        return size
      end
    end
  end
  return 0
end

return secret
