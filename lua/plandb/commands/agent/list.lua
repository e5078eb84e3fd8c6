local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("agent list", {
  summary = "List the agents, with how recently each was heard from",
  description = "An agent with a live lease is ok. Else silence makes it warn (30s), stale (100s), then dead (5m).",
  group = "Team",
  options = { all = { type = "boolean", help = "Deregistered ones too" } },

  run = function(db, args)
    return db:agents { all = args.all }
  end,

  render = function(agents)
    local rows = {}
    for index, agent in ipairs(agents) do
      rows[index] = show.agent(agent)
    end
    return #rows > 0 and show.columns(rows) or "no agents\nnext: plandb agent register NAME"
  end,
})
