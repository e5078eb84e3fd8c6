local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("task next", {
  summary = "Show the task that go would claim, or claim it",
  group = "Tasks",
  writes = true,
  options = options.join(options.lease, options.claim_filters, {
    claim = { type = "boolean", help = "Claim it" },
    start = { type = "boolean", help = "Claim it and start it" },
  }),

  run = function(db, args)
    local wanted = options.pick(args, options.claim_filters)
    if args.claim or args.start then
      return db:claim(wanted, { lease = args.lease, start = args.start })
    end
    if db:is_due() then
      db:sweep()
    end
    return db:peek(wanted)
  end,

  render = function(task)
    return task and show.outcome(task.agent_id and "claimed" or "next is", task) or "no ready task"
  end,
})
