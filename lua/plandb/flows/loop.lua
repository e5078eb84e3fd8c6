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

---@type plandb.Flow
return {
  check = read,
  run = function(flow, input)
    local tasks, rounds, field = read(input)
    local last
    for round = 1, rounds do
      for index, pattern in ipairs(tasks) do
        local fields = patterns.step(flow, pattern, { round = round }, "round " .. round)
        fields.deps = { last and last.id }
        if field and index == #tasks and not fields.post_condition then
          fields.post_condition = ACCEPTANCE:format(field)
        end
        last = flow:await(flow:task(tasks[2] and round .. "-" .. index or tostring(round), fields))
        if last.status == "failed" then
          patterns.refuse_failure(flow, last)
        elseif last.status == "cancelled" then
          plandb.refuse(
            ("%s is cancelled, so the loop cannot go on; plandb cancel %s drops it"):format(last.id, flow.id)
          )
        end
      end
      if field and patterns.at(last.result, field) == true or not field and round == rounds then
        return json.raw(json.text(last, "result") or "null")
      end
    end
    local advice = "plandb update %s --input with more rounds, and then retry, goes on"
    plandb.refuse(
      ("%s is still not true after %s; " .. advice):format(field, plandb.text.count(rounds, "round"), flow.id)
    )
  end,
}
