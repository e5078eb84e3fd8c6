local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("msg show", {
  summary = "Show a message in full, with its deliveries",
  group = "Team",
  arguments = { options.join(options.message, { required = true }) },

  run = function(db, args)
    return db:get_message(args.message_id)
  end,

  render = function(message)
    local rows = {}
    for index, delivery in ipairs(message.deliveries) do
      rows[index] = { plandb.text.line(delivery.to), delivery.status, delivery.acked_at or "" }
    end
    return show.join(
      "\n",
      show.message(message),
      message.correlation_id and "correlation: " .. message.correlation_id,
      #rows > 0 and "deliveries:\n" .. show.columns(rows, "  "),
      message.reply_to and "the thread: plandb msg list --thread " .. plandb.text.shell_word(message.id)
    )
  end,
})
