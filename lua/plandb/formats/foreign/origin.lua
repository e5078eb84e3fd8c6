-- What a task is known by when its source is imported again.
local sha256 = require("plandb.native.text").sha256

---@param format string
---@param key string
---@param identity string|integer
---@return string
return function(format, key, identity)
  return format .. ":" .. sha256(key .. "\0" .. identity):sub(1, 32)
end
