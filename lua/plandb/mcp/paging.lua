-- Fitting a reply into a model's context. Clients cut a result at about 25,000 tokens, and say nothing of it.
local compact = require "plandb.compact"
local errors = require "plandb.errors"
local json = require "plandb.json"
local parameters = require "plandb.parameters"
local text = require "plandb.text"

local paging = {}

local BUDGET, PAGE_ITEMS, LONG_TEXT = 32000, 100, 2000

---@class plandb.Page
---@field offset integer of the first item, or with `in_bytes` of the first byte
---@field in_bytes? boolean
---@field by_command? boolean the command itself skips to the offset
---@field repeatable boolean running the command again is harmless, so a cursor can be offered

---Reads the cursor, and has a command that can page by itself do so.
---@param command plandb.Command
---@param given table
---@param cursor any
---@return plandb.Page
function paging.prepare(command, given, cursor)
  local mark, digits = tostring(cursor or 0):match("^(b?)(%d%d?%d?%d?%d?%d?%d?%d?%d?%d?)$")
  if not digits or cursor and command.writes then
    errors.raise(
      "bad_request",
      ("'%s' is not a cursor of %s"):format(cursor, command.name),
      "pass a reply's next_cursor as it is"
    )
  end
  local page = { offset = tonumber(digits), in_bytes = mark == "b", repeatable = not command.writes }
  local declared = parameters.of(command)
  if declared.limit and declared.offset and given.offset == nil and not page.in_bytes then
    page.by_command, given.offset, given.limit = true, page.offset, given.limit or PAGE_ITEMS
  end
  return page
end

---@param items any[]
---@param offset integer
---@param count integer
---@return any[]
local function slice(items, offset, count)
  return table.move(items, offset + 1, math.min(offset + count, #items), 1, {})
end

---A window on each of a reply's lists.
---@param page plandb.Page
---@param short table
---@param total? integer of a list that is already a page
---@param count integer
---@return table
local function window(page, short, total, count)
  local shown, longest, skipped = json.merge(json.object(), short), 0, page.by_command and 0 or page.offset
  for _, key in ipairs(json.keys(short)) do
    local list = rawget(short, key)
    if json.is_array(list) then
      shown[key], longest = slice(list, skipped, count), math.max(longest, #list)
    end
  end
  local through = page.offset + math.min(count, longest - skipped)
  shown.total_items = total or longest
  shown.next_cursor = through < shown.total_items and page.repeatable and tostring(through) or nil
  shown.cut = through < shown.total_items and not page.repeatable and ("lists are cut to %d items"):format(count) or nil
  return shown
end

---@param holder table
---@param key string
---@param where string how to read the whole
local function cut_field(holder, key, where)
  local whole = json.text(holder, key)
  if whole and #whole > LONG_TEXT then
    holder[key] = ("%s [cut: %d of %d bytes; %s]"):format(text.head(whole, LONG_TEXT), LONG_TEXT, #whole, where)
  end
end

---A claim cannot be asked for again, so what is long in its order is cut in place, with the way to the rest.
---@param order table
local function cut_order(order)
  local where = ("plandb_task_get_context with task_id %s gives all of it"):format(order.task.id)
  cut_field(order.task, "description", where)
  for list, key in pairs {
    handoff = "result",
    notes = "content",
    relevant_context = "content",
    attempts = "error",
    messages = "text",
  } do
    for _, entry in ipairs(order[list] or {}) do
      cut_field(entry, key, where)
      cut_field(entry, "payload", where)
    end
  end
  for key, list in pairs(order) do
    while json.is_array(list) and #list > 1 and #json.encode(list) > BUDGET // 3 do
      order.cut = ("lists are cut short; %s"):format(where)
      list = slice(list, 0, #list // 2)
      order[key] = list
    end
  end
end

---@param page plandb.Page
---@param whole string
---@return string
local function bytes_of(page, whole)
  local offset = page.in_bytes and page.offset or 0
  local part = text.head(whole:sub(offset + 1, offset + BUDGET), BUDGET * 3 // 4) -- it grows when it is quoted
  local more = offset + #part < #whole and page.repeatable and "b" .. offset + #part or nil
  local note = "this is a part of the reply's JSON text" .. (page.repeatable and "; join the parts" or "")
  return json.encode { note = note, total_bytes = #whole, next_cursor = more, part = part }
end

---The reply as compact JSON; or, if that is too long, a part of it with the cursor for the next.
---@param page plandb.Page
---@param data any
---@return string
function paging.fit(page, data)
  local short, is_list = compact(data), json.is_array(data)
  local total = is_list and page.by_command and math.max(data.total or 0, page.offset + #data) or nil
  local whole = json.encode(short)
  local order = type(short) == "table" and (short.next or short)
  local is_order = type(order) == "table" and order.handoff and type(order.task) == "table"
  if #whole <= BUDGET and page.offset == 0 and not (total and total > #data) then
    return whole
  elseif is_order and not page.repeatable then
    cut_order(order)
    return json.encode(short)
  end

  local count = PAGE_ITEMS
  while type(short) == "table" and not is_order and not page.in_bytes and count >= 1 do
    local shown = json.encode(window(page, is_list and { items = short } or short, total, count))
    if #shown <= BUDGET then
      return shown
    end
    count = count // 2
  end
  return bytes_of(page, whole)
end

return paging
