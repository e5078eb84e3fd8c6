local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local filters = {
  status = { type = "list", choices = options.STATUSES, help = "Only tasks in this state" },
  kind = { help = "Only tasks of this kind" },
  tag = { help = "Only tasks with this tag" },
  parent_task_id = { flag = "parent", help = "Only the children of this task" },
  within = { help = "Only this task and all below it (else your scope, if you have one)" },
  only = {
    choices = { "leaves", "composites", "top" },
    help = "Only tasks without children, with them, or with no parent",
  },
  agent_id = { flag = "agent", aliases = { "agent" }, help = "Only this agent's tasks" },
}

local paging = {
  order = { choices = { "created", "priority", "queue", "recent" }, help = "The order (default created)" },
  cards = { type = "boolean", help = "In JSON, a short card for each task, with why it waits" },
  limit = options.limit,
  offset = { type = "integer", help = "Skip this many" },
}

plandb.command("list", {
  summary = "List tasks",
  group = "The loop",
  shortens = 100,
  options = options.join(
    filters,
    paging,
    { all = { type = "boolean", help = "However many, and outside your scope too" } }
  ),

  run = function(db, args)
    return db:snapshot(function()
      local wanted = options.pick(args, filters)
      local scope = not (args.all or args.within or args.parent_task_id) and db:scope()
      wanted.within = scope and scope.id or wanted.within
      local list = kit.page(db:list(wanted, options.pick(args, paging)), args.limit, function()
        return db:count(wanted)
      end)
      list.scope = scope and scope.id
      return list
    end)
  end,

  render = function(list)
    return show.join(
      "\n",
      #list > 0 and show.table(list) or "no tasks",
      show.shortened(#list, list.total, "task"),
      list.scope and ("within your scope %s; --all looks outside it"):format(list.scope)
    )
  end,
})
