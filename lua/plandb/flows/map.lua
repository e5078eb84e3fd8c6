-- A step for each item of a list. Its result is the list of theirs.
local patterns = require "plandb.kit.patterns"
local plandb = require "plandb"

local json = plandb.json

local ADVICE = "plandb update %s --input with another from or field, and then retry, goes on"

---@param given any
---@param check_step? fun(fields: table)
---@return {items?: any[], from?: string, field?: string}
---@return table pattern
local function read(given, check_step)
  local input = patterns.fields("it", given, "items from field task")
  if input.items and (input.from or input.field or not patterns.is_list(input.items)) then
    plandb.refuse("items must be a list, and goes in place of from and field", 'such as {"items": ["a.c", "b.c"]}')
  elseif type(input.from or "") ~= "string" or type(input.field or "") ~= "string" then
    plandb.refuse("from and field must be text", 'such as {"from": "scan", "field": "files"}')
  end
  return input, patterns.tasks(input, check_step)[1]
end

---@param flow plandb.FlowRun
---@param input {from?: string, field?: string}
---@return any[]
local function upstream_items(flow, input)
  local found
  for _, entry in ipairs(flow.handoff) do
    if not input.from or entry.from_task == input.from or entry.from_task == "t-" .. input.from then
      local items = patterns.at(entry.result, input.field)
      if not patterns.is_list(items) then
        local where = input.field and " at " .. input.field or ""
        plandb.refuse(("the result of %s holds no list%s; %s"):format(entry.from_task, where, ADVICE:format(flow.id)))
      end
      found = table.move(items, 1, #items, #(found or {}) + 1, found or {})
    end
  end
  return found
    or plandb.refuse(("it has no upstream %s; %s"):format(input.from or "and no items", ADVICE:format(flow.id)))
end

---Steps are known by their place in the list, so another list would lose some items and double others.
---@param flow plandb.FlowRun
---@param items any[]
local function refuse_if_changed(flow, items)
  local written = json.encode(items)
  local first = flow:once("items", function()
    return written
  end)
  if first ~= written then
    plandb.refuse("its list has changed since it began; put that back and retry, or cancel it and add another map")
  end
end

---@type plandb.Flow
return {
  check = read,
  run = function(flow, given)
    local input, pattern = read(given)
    local steps, results = {}, json.array {}
    local names_item = ((pattern.title or "") .. (pattern.description or "")):find("{item[.}]")
    local items, finished = input.items or upstream_items(flow, input), 0
    refuse_if_changed(flow, items)
    for index, item in ipairs(items) do
      local written = patterns.as_text(item)
      local fields = patterns.step(flow, pattern, { item = item, index = index }, plandb.text.line(written, 60))
      if not names_item then
        fields.description = (fields.description and fields.description .. "\n\n" or "") .. "The item: " .. written
      end
      steps[index] = flow:task(tostring(index), fields)
    end
    for index, task in ipairs(flow:all(steps)) do
      if task.status == "failed" then
        patterns.refuse_failure(flow, task)
      end
      results[index] = json.raw(task.status ~= "cancelled" and json.text(task, "result") or "null")
      finished, flow.partial = finished + (task.status ~= "cancelled" and 1 or 0), flow.partial or task.status ~= "done"
    end
    if steps[1] and finished == 0 then
      plandb.refuse("all its steps are cancelled, so cancel it too")
    end
    return results
  end,
}
