local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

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
    local mention = show.mail(agent, args)
    return show.join("\n", ("%s is %s"):format(agent.name, agent.state), mention)
  end,
})
