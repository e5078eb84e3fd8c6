-- Several tries at one thing. The first to succeed gives the result, and the others are cancelled.
local patterns = require "plandb.kit.patterns"
local plandb = require "plandb"

local json = plandb.json

---@param given any
---@param check_step? fun(fields: table)
---@return table[] patterns
---@return integer count of each
local function read(given, check_step)
  local input = patterns.fields("it", given, "task tasks count")
  return patterns.tasks(input, check_step), patterns.count("count", input.count, input.tasks and 1 or 3)
end

---@type plandb.Flow
return {
  check = read,
  run = function(flow, input)
    local tasks, count = read(input)
    local steps = table.move(flow.parts, 1, #flow.parts, 1, {}) -- as after `split --any`
    for index = 1, (next(input) or not steps[1]) and #tasks * count or 0 do
      local pattern = tasks[(index - 1) % #tasks + 1]
      steps[#steps + 1] = flow:task(tostring(index), patterns.step(flow, pattern, { index = index }, "try " .. index))
    end
    local winner = flow:any(steps)
    if not winner then
      plandb.refuse(("no try has succeeded; plandb retry STEP %s goes on with one"):format(flow.id))
    end
    flow.partial = winner.status == "done_partial"
    return json.raw(json.text(winner, "result") or "null")
  end,
}
