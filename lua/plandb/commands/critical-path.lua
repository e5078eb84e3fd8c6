local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("critical-path", {
  summary = "Show the longest chain of unfinished tasks",
  description = "However many agents work, these tasks must be done one after another.",
  group = "Understand",
  shortens = 50,
  options = {
    limit = options.limit,
    all = { type = "boolean", help = "Every task, however many" },
  },

  run = function(db, args)
    return db:snapshot(function()
      local ids, tasks = db:critical_path(), {}
      for index = 1, math.min(#ids, args.limit or #ids) do
        local task = db:get(ids[index])
        tasks[index] = plandb.json.record(
          "id title status agent_id",
          { id = task.id, title = task.title, status = task.status, agent_id = task.agent_id }
        )
      end
      return plandb.json.record("length path tasks", { length = #ids, path = table.concat(ids, " > "), tasks = tasks })
    end)
  end,

  render = function(critical)
    return critical.length == 0 and "no unfinished tasks"
      or show.join(
        "\n",
        ("critical path: %s"):format(plandb.text.count(critical.length, "task")),
        show.table(critical.tasks, "  "),
        show.shortened(#critical.tasks, critical.length, "task")
      )
  end,
})
