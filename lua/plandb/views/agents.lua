-- Agents as text.
local amounts = require "plandb.views.amounts"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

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

---@param holding table from db:holdings
---@return string # "for 6m 05s, attempt 2, 40%"
function agents.held_for(holding)
  return style.join(
    ", ",
    "for " .. amounts.duration(holding.held_seconds),
    holding.attempt > 1 and "attempt " .. holding.attempt,
    holding.progress and holding.progress .. "%",
    holding.asking and "waiting for an answer",
    holding.overdue and "its lease has run out"
  )
end

---@param holdings table[] from db:holdings
---@return string
function agents.holdings(holdings)
  local rows = {}
  for index, holding in ipairs(holdings) do
    rows[index] = { text.line(holding.agent_id, 40), tasks.name(holding), agents.held_for(holding) }
  end
  return style.columns(rows, "  ")
end

return agents
