-- What the server tells a model as it connects. Clients cut this at 2,048 characters.

local LOOP = [[
plandb holds a plan of tasks that many agents share. Work in this loop:
1. plandb_go claims a ready task that nobody else has. Its `handoff` holds the results that the task builds on.
   Keep its `handle`, and pass it with every report: it says which claim is yours.
2. Do the task. Then plandb_task_done with a `result` that says what later tasks need; `next: true` claims another.
   If you cannot do it, plandb_task_fail says why. If it is too large, plandb_task_split it and go again.
3. With no task, `reason` is finished or stuck (stop), or waiting (go again with `wait` seconds).
To review others' work instead, plandb_go with `review: true`; its reply says how to give the verdict.
To plan, plandb_task_create each task with its `deps`. plandb_command lists, explains and runs everything else.]]

local ONE_TASK = [[
You were started for one task of a plan that many agents share, %s. plandb_task_get_context gives its work order.
Do it, make one of these reports, and then end your turn. No report needs an id.
- plandb_task_done, with a `result` that says what later tasks need to know.
- plandb_task_fail, with the `error`, if you cannot do it.
- plandb_task_split, with its `parts`, if it is too large. Others will do the parts.
- %s, if only a person can decide something.
plandb_task_note leaves a note for whoever works on the task next.]]

local ONE_REVIEW = [[
You were started to review another agent's work on one task of a plan, %s. Change nothing.
Give one of these verdicts, and then end your turn. Neither needs an id.
- plandb_task_approve, if the work does what the task asks.
- plandb_task_reject, with a `comment` that says what must change.
plandb_task_note leaves a note on the task.]]

---@param options plandb.McpOptions
---@return string
return function(options)
  if not options.job then
    return LOOP
  elseif options.job.review then
    return ONE_REVIEW:format(options.job.task_id)
  end
  return ONE_TASK:format(options.job.task_id, options.tools == "core" and "plandb_command's ask" or "plandb_ask")
end
