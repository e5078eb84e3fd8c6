local options = require "plandb.options"
local plandb = require "plandb"
local team = require "plandb.team.options"

plandb.command("msg cancel", {
  summary = "Take back a message of yours from those who have not acknowledged it",
  group = "Team",
  writes = true,
  destructive = true,
  arguments = { options.join(team.message, { required = true }) },

  run = function(db, args)
    return db:cancel_message(args.message_id)
  end,

  render = function(message)
    return ("cancelled %s: %s"):format(message.id, require("plandb.views.messages").deliveries(message))
  end,
})
