local options = require "plandb.options"
local plandb = require "plandb"
local work = require "plandb.work"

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
    return work.page(db:messages(wanted, { limit = args.limit, newest = not args.after }), args.limit, function()
      return db:count_messages(wanted)
    end)
  end,

  render = function(list)
    local messages, style = require "plandb.views.messages", require "plandb.views.style"
    local rows = {}
    for index, message in ipairs(list) do
      local state = plandb.text.line(messages.deliveries(message), 60)
      rows[index] = { messages.heading(message), plandb.text.line(message.text, 60), style.paint("dim", state) }
    end
    local shortened = require("plandb.views.tasks").shortened(#list, list.total, "message")
    return style.join("\n", #rows > 0 and style.columns(rows) or "no messages", shortened)
  end,
})
