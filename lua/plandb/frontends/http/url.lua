-- Reading a request's target.
local url = {}

---@param encoded string
---@return string
function url.decode(encoded)
  return (encoded:gsub("%%(%x%x)", function(hex)
    return string.char(tonumber(hex, 16))
  end))
end

---@param target string
---@return string path still encoded
---@return table<string, string> query without its empty values, as in ?project_id=&type=
function url.split(target)
  local path, search = target:gsub("^%a+://[^/]*", ""):match("^([^?#]*)%??([^#]*)")
  local query = require("plandb.base.json").object()
  for pair in search:gsub("%+", " "):gmatch("[^&]+") do
    local name, equals, value = pair:match("^([^=]*)(=?)(.*)$")
    query[url.decode(name)] = equals == "" and "true" or value ~= "" and url.decode(value) or nil
  end
  return path, query
end

return url
