-- Routes tasks by their tags to the agents that have those skills.
-- A tag counts as a skill once some active agent lists it. An agent first gets the tasks that need its skills, then
-- those that need none; a task that needs only other agents' skills is left for them.
--   strict     false lets an agent take such a task when there is nothing else (default true)
--   lookahead  how far down the queue to look for a task that needs the agent's skills (default 200)
local plandb = require "plandb"

local options = plandb.settings(..., "strict lookahead")
local strict, lookahead = options.strict ~= false, options.lookahead or 200
assert(math.type(lookahead) == "integer" and lookahead > 0, "lookahead must be a whole number above 0")

---@param db plandb.Database
---@param name string
---@return table<string, "own"|"others"> skills
local function team_skills(db, name)
  local skills = {}
  for _, agent in ipairs(db:agents()) do
    for _, skill in ipairs(agent.skills) do
      skills[skill:lower()] = agent.name == name and "own" or skills[skill:lower()] or "others"
    end
  end
  return skills
end

---@param task table
---@param skills table<string, "own"|"others">
---@return "own"|"others"|"anyone"
local function suits(task, skills)
  local whom = "anyone"
  for _, tag in ipairs(task.tags) do
    whom = whom ~= "own" and skills[tag:lower()] or whom
  end
  return task.assignee and "own" or whom
end

if strict then
  plandb.restrict("skills", function(db, agent)
    local skills = team_skills(db, agent)
    return function(task)
      return suits(task, skills) ~= "others"
    end
  end)
end

plandb.router("skills", function(db, agent, candidates)
  local skills, fallback, seen = team_skills(db, agent), nil, 0
  if not next(skills) then
    return nil
  end
  for task in candidates do
    local whom = suits(task, skills)
    if whom == "own" then
      return task
    end
    fallback, seen = fallback or whom == "anyone" and task or nil, seen + 1
    if fallback and seen >= lookahead then
      break
    end
  end
  if not strict then -- otherwise all that is left suits anyone, and another router may order it
    return fallback
  end
end)
