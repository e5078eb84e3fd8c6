local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("msg cancel", {
  summary = "Take back a message of yours from those who have not acknowledged it",
  group = "Team",
  writes = true,
  destructive = true,
  arguments = { options.join(options.message, { required = true }) },

  run = function(db, args)
    return db:cancel_message(args.message_id)
  end,

  render = function(message)
    return ("cancelled %s: %s"):format(message.id, show.deliveries(message))
  end,
})
