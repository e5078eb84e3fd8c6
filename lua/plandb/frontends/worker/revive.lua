-- A work order that has travelled as JSON text, as the views expect it again.
local json = require "plandb.base.json"

local USERS_OWN = { result = true, metadata = true, payload = true, card = true }

---Null is nil, and users' own JSON keeps its text.
---@param text string
---@return any
local function revive(text)
  if not text:find("^[%[{]") then
    return json.decode(text)
  end
  local value = {}
  for key, first, last in json.members(text) do
    local member = text:sub(first, last)
    if member ~= "null" and USERS_OWN[key] then
      json.attach(value, key, member)
    elseif member ~= "null" then
      value[type(key) == "string" and key or #value + 1] = revive(member)
    end
  end
  return value
end

return revive
