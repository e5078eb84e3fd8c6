local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local filters = {
  from = { help = "Only from this agent" },
  to = { help = "Only delivered to this agent" },
  type = { help = "Only of this type" },
  thread = { help = "Only the thread that this message is in" },
  correlation_id = { flag = "correlation", help = "Only with this correlation id" },
  after = { type = "integer", help = "Only after this sequence number" },
  before = { type = "integer", help = "Only before this sequence number" },
}

plandb.command("msg list", {
  summary = "List the project's messages, with who has acknowledged each",
  description = "A limit keeps the latest; with --after, it keeps the first ones after that.",
  group = "Team",
  shortens = 50,
  options = options.join(
    filters,
    { limit = options.limit, all = { type = "boolean", help = "Every one, however many" } }
  ),

  run = function(db, args)
    local wanted = options.pick(args, filters)
    return kit.page(db:messages(wanted, { limit = args.limit, newest = not args.after }), args.limit, function()
      return db:count_messages(wanted)
    end)
  end,

  render = function(list)
    local rows = {}
    for index, message in ipairs(list) do
      local state = plandb.text.line(show.deliveries(message), 60)
      rows[index] = { show.heading(message), plandb.text.line(message.text, 60), show.paint("dim", state) }
    end
    local shortened = show.shortened(#list, list.total, "message")
    return show.join("\n", #rows > 0 and show.columns(rows) or "no messages", shortened)
  end,
})
