-- The fields between two "---" lines at the top of a Markdown file. They are seldom quite YAML (`assignee: @ann`,
-- `title: Fix: totals`), and an id such as 24.10 is no number; so each value is read on its own, as text.
local json = require "plandb.base.json"
local loose = require "plandb.formats.foreign.loose"

---@param written string
---@return string?
local function scalar(written)
  written = loose.name(written) or ""
  if written:find("^[\"'|>]") then
    local ok, map = pcall(require("plandb.base.yaml").decode, "value: " .. written)
    if ok and type(map.value) == "string" then
      return loose.name(map.value)
    end
  end
  return written ~= "null" and written ~= "~" and loose.name((written:gsub("%s+", " "))) or nil
end

---@param written string All that follows a key's colon, up to the next key.
---@param is_list boolean
---@return string|string[]|nil
local function value_of(written, is_list)
  if not is_list then
    return scalar(written)
  end
  local items, is_block = json.array(), written:find("^%s*%-%s")
  local text = is_block and written or written:match("^%s*%[(.*)%]") or written
  for item in text:gmatch(is_block and "%-%s([^\n]*)" or "[^,]+") do
    items[#items + 1] = scalar(item)
  end
  return items
end

---@param text string
---@param lists table<string, true> The fields that hold lists.
---@return table? fields With keys as `loose.word` spells them; nil if there is no front matter.
---@return string? body
return function(text, lists)
  local head, body = text:match("^%s*%-%-%-[ \t]*\n(.-\n)%-%-%-[ \t]*%f[\n\0](.*)")
  if not head then
    return nil
  end
  local written, fields, current = {}, {}, nil
  for line in head:gmatch("([^\n]*)\n") do
    local key, rest = line:match("^(%a[%w_-]*)%s*:(.*)")
    if key then
      current = loose.word(key)
      written[current] = { rest }
    elseif current and not line:find("^#") then
      table.insert(written[current], line)
    end
  end
  for key, parts in pairs(written) do
    fields[key] = value_of(table.concat(parts, "\n"), lists[key] or false)
  end
  return fields, body
end
