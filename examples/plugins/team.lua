-- A team's own rules: code needs a result and gets a review, and nobody reviews their own work.
-- Copy it into .plandb/plugins/, then run: plandb trust
local plandb = require "plandb"

plandb.before("complete", function(_, task, args)
  if task.kind == "code" and args.result == nil then
    plandb.refuse("code tasks need a result", "say what changed, with --result")
  end
end)

plandb.on("task_completed", function(db, event)
  local task = db:get(event.task_id)
  if task.kind == "code" then
    db:add {
      title = "Review: " .. task.title,
      kind = "review",
      deps = { task.id },
      metadata = { author = task.agent_id },
    }
  end
end)

plandb.router("fresh-eyes", function(_, agent, candidates)
  for task in candidates do
    if not (task.metadata and task.metadata.author == agent) then
      return task
    end
  end
  return false -- only their own reviews are left
end)

plandb.command("reviews", {
  summary = "Count the reviews that wait for somebody",
  run = function(db)
    return { waiting = db:count { kind = "review", status = "ready" } }
  end,
  render = function(report)
    return plandb.text.count(report.waiting, "review") .. " waiting"
  end,
})
