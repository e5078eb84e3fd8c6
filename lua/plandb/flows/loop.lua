-- Rounds of one task, or of several in a row, until a field of the last one's result is true. That is its result.
local patterns = require "plandb.kit.patterns"
local plandb = require "plandb"

local json = plandb.json

local ACCEPTANCE = "The result is JSON, in which %s is true or false. False starts another round."

---@param given any
---@param check_step? fun(fields: table)
---@return table[] patterns
---@return integer rounds
---@return string? field
local function read(given, check_step)
  local input = patterns.fields("it", given, "task tasks until rounds")
  if type(input["until"] or "") ~= "string" or not (input["until"] or input.rounds) then
    plandb.refuse("it needs until, a field of the result, or rounds", 'such as {"until": "green", "rounds": 5}')
  end
  return patterns.tasks(input, check_step), patterns.count("rounds", input.rounds, 10), input["until"]
end

---@param flow plandb.FlowRun
---@param input table
---@param rounds integer
---@param last? table the last step that was done
local function refuse_unfinished(flow, input, rounds, last)
  local field, more = input["until"], json.encode(json.merge(json.merge({}, input), { rounds = rounds * 2 }))
  local how = field
    and (
      last and patterns.at(last.result, field) == false and "is still false" or "is not in the JSON of its last result"
    )
  local advice = ("plandb update %s --input %s, and then retry, goes on"):format(flow.id, plandb.text.shell_word(more))
  plandb.refuse(
    ("after %s, %s; %s"):format(
      plandb.text.count(rounds, "round"),
      how and field .. " " .. how or "none is done",
      advice
    )
  )
end

---@type plandb.Flow
return {
  check = read,
  run = function(flow, input)
    local tasks, rounds, field = read(input)
    local last, has_dropped_one
    for round = 1, rounds do
      local step
      for index, pattern in ipairs(tasks) do
        local fields = patterns.step(flow, pattern, { round = round }, "round " .. round)
        fields.deps = { last and last.id }
        if field and index == #tasks and not fields.post_condition then
          fields.post_condition = ACCEPTANCE:format(field)
        end
        step = flow:await(flow:task(tasks[2] and round .. "-" .. index or tostring(round), fields))
        if step.status == "failed" then
          patterns.refuse_failure(flow, step)
        elseif step.status == "cancelled" then -- which drops the round
          has_dropped_one = true
          break
        end
        last = step
      end
      if
        field and last == step and patterns.at(last.result, field) == true or not field and round == rounds and last
      then
        flow.partial = last.status == "done_partial" or not field and has_dropped_one
        return json.raw(json.text(last, "result") or "null")
      end
    end
    refuse_unfinished(flow, input, rounds, last)
  end,
}
