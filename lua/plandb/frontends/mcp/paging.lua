-- Fitting a reply into a model's context. Clients cut a long result, and some say nothing of it.
local compact = require "plandb.frontends.common.compact"
local cutting = require "plandb.frontends.mcp.cutting"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local parameters = require "plandb.runtime.registry.parameters"
local text = require "plandb.base.text"

local paging = {}

local PAGE_ITEMS = 100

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

---@param page plandb.Page
---@param whole string
---@return string
local function bytes_of(page, whole)
  local offset, size = page.in_bytes and page.offset or 0, cutting.BUDGET
  local note = "this is a part of the reply's JSON text" .. (page.repeatable and "; join the parts" or "")
  local shown
  repeat -- a part grows as it is quoted, by as much as its characters need
    size = size * 7 // 8
    local part = text.head(whole:sub(offset + 1, offset + cutting.BUDGET), size)
    local more = offset + #part < #whole and page.repeatable and "b" .. offset + #part or nil
    shown = json.encode { note = note, total_bytes = #whole, next_cursor = more, part = part }
  until cutting.fits(shown)
  return shown
end

---A claim cannot be asked for again, so its order is cut in place, with the way to the rest.
---@param reply table
---@param order table the reply, or its `next`
---@return string
local function cut_order(reply, order)
  local note = ("plandb_task_get_context with task_id %s gives all of it"):format(order.task.id)
  return cutting.shrink(reply, note) or json.encode { task = { id = order.task.id }, handle = order.handle, cut = note }
end

---The reply as compact JSON; or, if that is too long, a part of it with the cursor for the next.
---@param page plandb.Page
---@param data any
---@param handle? string of the claim that it gives
---@return string
function paging.fit(page, data, handle)
  local short, is_list = compact(data), json.is_array(data)
  local total = is_list and page.by_command and math.max(data.total or 0, page.offset + #data) or nil
  local order = type(short) == "table" and (type(short.next) == "table" and short.next or short)
  local is_order = order and order.handoff and type(order.task) == "table"
  if handle then
    order.handle = handle
  end
  local whole = json.encode(short)
  if cutting.fits(whole) and page.offset == 0 and not (total and total > #data) then
    return whole
  elseif is_order and not page.repeatable then
    return cut_order(short, order)
  end

  local count = PAGE_ITEMS
  while type(short) == "table" and not is_order and not page.in_bytes and count >= 1 do
    local shown = json.encode(window(page, is_list and { items = short } or short, total, count))
    if cutting.fits(shown) then
      return shown
    end
    count = count // 2
  end
  return bytes_of(page, whole)
end

return paging
