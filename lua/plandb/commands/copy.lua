local engine = require "plandb.native.engine"
local plandb = require "plandb"

plandb.command("copy", {
  summary = "Copy a whole database between a file and a PostgreSQL server, either way",
  description = "The target must hold no plan. The copy is compared before it is kept. Stop the agents first:\n"
    .. "what they write afterwards stays in the source.",
  group = "Upkeep",
  local_only = true,
  arguments = {
    { name = "from", type = "path", required = true, help = "A file, or postgres://..." },
    { name = "to", type = "path", required = true, help = "Likewise" },
  },

  run = function(_, args)
    local source <close> = plandb.open(args.from, { plugins = false })
    local target <close> = plandb.open(args.to, { plugins = false, create = true })
    local rows = engine.copy(source:connection(), target:connection())
    return plandb.json.record(
      "from to verified rows",
      { from = source.label, to = target.label, verified = true, rows = rows }
    )
  end,

  render = function(copy)
    local count = plandb.text.count
    local what = ("%s, %s and %s"):format(
      count(copy.rows.projects, "project"),
      count(copy.rows.tasks, "task"),
      count(copy.rows.events, "event")
    )
    return ("copied and verified %s, with all that belongs to them, into %s\nnext: point PLANDB_DB at it"):format(
      what,
      copy.to
    )
  end,
})
