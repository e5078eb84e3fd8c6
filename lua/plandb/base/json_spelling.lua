-- Decoding loses key order and the spelling of numbers. This puts them back in whatever a script left as it was.
local json = require "plandb.base.json"

---@param text string an object or array
---@return (string|integer)[] keys in order
---@return table<string|integer, string> texts
local function members_of(text)
  local keys, texts = {}, {}
  for key, first, last in json.members(text, (text:find("%S"))) do
    keys[#keys + 1] = not texts[key] and key or nil
    texts[key] = text:sub(first, last)
  end
  return keys, texts
end

---@param fresh string a value as the encoder writes it
---@param source string what it was decoded from
---@return string
local function respell(fresh, source)
  local opening = fresh:match("^[[{]")
  if fresh == select(2, pcall(json.encode, json.decode(source))) then
    return json.encode(json.raw(source))
  elseif not opening or opening ~= source:match("%S") then
    return fresh
  end
  local old_keys, old = members_of(source)
  local new_keys, new = members_of(fresh)
  local members = {}
  for _, key in ipairs(table.move(new_keys, 1, #new_keys, #old_keys + 1, old_keys)) do
    if new[key] then
      local label = opening == "{" and json.encode(key) .. ":" or ""
      members[#members + 1] = label .. (old[key] and respell(new[key], old[key]) or new[key])
      new[key] = nil
    end
  end
  return opening .. table.concat(members, ",") .. fresh:sub(-1)
end

return respell
