local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("signal", {
  summary = "Send a flow a signal, which it waits for now or will later",
  example = [[plandb signal ID deployed --payload '{"url": "..."}']],
  group = "Tasks",
  writes = true,
  arguments = { kit.options.task, { name = "name", required = true, help = "The signal's name" } },
  options = { payload = { type = "json", long = true, help = "Any JSON or text, for the flow" } },

  run = function(db, args)
    local sent = db:signal(args.task_id, args.name, kit.options.pick(args, { payload = {} }))
    local flow = db:get(sent.id)
    sent.status, sent.progress_note = flow.status, flow.progress_note
    return sent
  end,

  render = function(sent)
    local outcome = kit.show.outcome(("sent %s to"):format(plandb.text.line(sent.name)), sent)
    return kit.show.join("\n", outcome, sent.progress_note and "it " .. sent.progress_note)
  end,
})
