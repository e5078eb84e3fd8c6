-- Replies with few fields, for callers that pay for every token.
local json = require "plandb.base.json"

local BRIEF = {
  "id",
  "title",
  "status",
  "agent_id",
  "retry_at",
  "unlocked",
  "messages",
  "updated",
  "stranded",
  "effect",
  "file_conflicts",
}
local TO_WORK_ON = { "id", "title", "status", "attempt", "description", "pre_condition", "post_condition" }
local TO_JUDGE = { "agent_id", "result", table.unpack(TO_WORK_ON) }

---Users' own JSON, which is never touched.
local VERBATIM = { result = true, metadata = true, payload = true, card = true }

---The lists that are all there is to some replies, and so stay even when empty.
local WHOLE_PLAN = { tasks = true, edges = true, dependencies = true }

---@param record table
---@param field? string the field that it stands in
---@return string[]
local function keys_to_keep(record, field)
  local is_plain_task = record.is_composite ~= nil and not record.waits_for
  return not is_plain_task and json.keys(record)
    or field == "task" and (record.status == "in_review" and TO_JUDGE or TO_WORK_ON)
    or BRIEF
end

---Shortens each task to its main fields, and drops what is null or empty.
---@param value any
---@param field? string the field that it stands in
---@return any
local function compact(value, field)
  if type(value) ~= "table" then
    return value
  elseif json.is_array(value) then
    local items = {}
    for index, item in ipairs(value) do
      items[index] = compact(item)
    end
    return items
  end
  local short = json.object()
  for _, key in ipairs(keys_to_keep(value, field)) do
    if VERBATIM[key] then
      json.carry(short, value, key)
    elseif WHOLE_PLAN[key] and value.is_composite == nil or not (json.is_array(value[key]) and #value[key] == 0) then
      short[key] = compact(value[key], key)
    end
  end
  if value.handoff then -- callers of `go` test these two, so they stay even when empty
    short.task, short.handoff = short.task or json.null, short.handoff or {}
  end
  return short
end

return compact
