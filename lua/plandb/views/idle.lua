-- What `go` prints when it has no task to give.
local order = require "plandb.views.order"
local progress = require "plandb.views.progress"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"

---@param data table
---@param args table
---@return string
return function(data, args)
  local counts, place = data.remaining, data.scope and "the scope " .. data.scope or "the plan"
  local explanations = {
    finished = data.scope and ("%s is finished; %s leaves it"):format(place, tasks.follow_up("use --clear", args))
      or counts.total == 0 and "the plan is empty; plandb add TITLE adds one"
      or "the plan is finished",
    waiting = ("waiting; %s sleeps until there is one"):format(
      tasks.follow_up(args.review and "go --review --wait" or "go --wait", args)
    ),
    stuck = place
      .. (args.review and " can bring you none until a person acts" or " is stuck until somebody changes it"),
    refused = data.error and style.join("; ", data.error.message, data.error.hint),
  }
  return style.join(
    "\n",
    (args.review and "nothing to review: " or "no ready task: ") .. explanations[data.reason],
    data.passed_over
      and not args.review
      and "some are ready, but a router such as wip-limit gave you none; plandb plugin list names them",
    (data.also_held or {})[1]
      and ("you already hold %s; %s shows the order"):format(
        tasks.names(data.also_held),
        tasks.follow_up("resume", args)
      ),
    tasks.labelled("your own work, which only another --agent may review", data.own_work),
    progress.blockers(data.blockers or {}),
    order.mail(data, args),
    ("[%s]"):format(tasks.counts(counts))
  )
end
