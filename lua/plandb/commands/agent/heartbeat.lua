local options = require "plandb.options"
local plandb = require "plandb"

local report = {
  state = { choices = { "idle", "working", "blocked" }, help = "What you are doing (else judged by what you hold)" },
  task_id = { flag = "task", help = "The task that you are at" },
  progress = { type = "integer", aliases = { "percent" }, help = "How far you are, from 0 to 100" },
}

plandb.command("agent heartbeat", {
  summary = "Say that you are alive, which renews all your leases",
  group = "Team",
  writes = true,
  options = report,

  run = function(db, args)
    return db:agent_heartbeat(options.pick(args, report))
  end,

  render = function(agent, args)
    local mention = require("plandb.views.messages").mention(agent, args)
    return require("plandb.views.style").join("\n", ("%s is %s"):format(agent.name, agent.state), mention)
  end,
})
