-- db:store(name): a plugin's own keys and values, kept in the database with the project.
local json = require "plandb.base.json"

---@class plandb.Store
---@field private db plandb.Database
---@field private plugin string
local Store = {}
Store.__index = Store

---@param key string
---@return any value nil if there is none
function Store:get(key)
  local text = self.db:get_data { plugin = self.plugin, key = key }
  return text and json.decode(text)
end

---@param key string
---@param value any whatever JSON can hold; nil removes the key
function Store:set(key, value)
  self.db:set_data { plugin = self.plugin, key = key, payload = value }
end

---Sets a key only if it still has the value that was read: of several racing processes, one succeeds.
---@param key string
---@param old any as `get` gave it, unchanged
---@param new any
---@return boolean swapped
function Store:swap(key, old, new)
  local expected = old == nil and "" or json.encode(old)
  return self.db:set_data { plugin = self.plugin, key = key, payload = new, expected = expected }
end

---Changes a value without losing another process's change. `change` runs outside the lock, and perhaps again.
---@param key string
---@param change fun(old: any): any
---@return any new
function Store:update(key, change)
  while true do
    local text = self.db:get_data { plugin = self.plugin, key = key }
    local new = change(text and json.decode(text))
    local is_same = text and new ~= nil and json.encode(new) == text -- a write would wake every waiter for nothing
    if is_same or self.db:set_data { plugin = self.plugin, key = key, payload = new, expected = text or "" } then
      return new
    end
  end
end

---@return string[]
function Store:keys()
  return self.db:data_keys { plugin = self.plugin }
end

---@param db plandb.Database
---@param plugin string
---@return plandb.Store
return function(db, plugin)
  return setmetatable({ db = db, plugin = plugin }, Store)
end
