local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

local profile = {
  description = { long = true, help = "What it is for" },
  skills = { type = "list", flag = "skill", help = "Something that it can do" },
  role = { help = "A free word (default worker); only one agent can be the director" },
  card = { type = "json", long = true, help = "Any JSON that describes it" },
}

plandb.command("agent register", {
  summary = "Add an agent to the team, or change its description, skills, role or card",
  description = "An agent's first write registers it too. What is not given stays as it was.",
  group = "Team",
  writes = true,
  arguments = { { name = "name", help = "The agent; by default the caller" } },
  options = profile,

  run = function(db, args)
    return db:register_agent(args.name, options.pick(args, profile))
  end,

  render = function(agent)
    local skills = #agent.skills > 0 and ", with the skills " .. table.concat(agent.skills, ", ") or ""
    return ("registered %s as %s%s"):format(agent.name, agent.role, skills)
  end,
})
