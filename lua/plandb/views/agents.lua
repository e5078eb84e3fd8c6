-- Agents as text.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.text"

local agents = {}

local COLOURS = { ok = "green", warn = "yellow", stale = "yellow", dead = "red" }

---@param agent table
---@return string[] cells
function agents.row(agent)
  return {
    text.line(agent.name, 40),
    agent.status == "active" and style.paint(COLOURS[agent.liveness], agent.liveness)
      or style.paint("dim", agent.status),
    agent.state .. (agent.progress and (" %d%%"):format(agent.progress) or ""),
    text.line(agent.role, 20),
    style.join(
      "; ",
      tasks.labelled("holds", agent.tasks),
      #agent.skills > 0 and "skills: " .. text.line(table.concat(agent.skills, ", "), 60),
      agent.unread > 0 and agent.unread .. " unread"
    ),
  }
end

return agents
