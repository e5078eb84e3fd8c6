local kit = require "plandb.kit"
local plandb = require "plandb"

local options = kit.options

local OUTCOMES = {
  approved = "go ahead",
  answered = "go on as the answer says (exit 1 only means that it is no approval)",
  rejected = "do not take that step",
  withdrawn = "the task is no longer yours; stop",
  parked = "the task is no longer yours; it is ready again once there is an answer",
  open = "do nothing yet that rests on it; the same ask with --wait sleeps for the answer (exit 0 means approved)",
}

plandb.command("ask", {
  summary = "Ask a person a question, or to sign off one dangerous step of your task",
  description = "Your lease does not run out meanwhile. With --wait, it exits 0 only when the step is approved.\n"
    .. "Until you have had the answer, the same words give the same request: a wait cut short loses nothing.\n"
    .. "A person replies with plandb answer, approve or reject. An answer in words is not an approval.",
  group = "Team",
  writes = true,
  arguments = { { name = "text", long = true, required = true, help = "The question; or the step, and why" } },
  options = options.join(options.holder, {
    task_id = { own = true, flag = "task", help = "The task; by default the one you hold" },
    wait = { type = "duration", bare = true, help = "Sleep until the answer" },
    park = { type = "boolean", help = "With no answer yet, hand the task back until it comes; its next order has it" },
  }),

  run = function(db, args)
    local time_left = kit.countdown(args.wait)
    local request
    kit.outlast(db, time_left, function()
      if request then
        request = db:asks(request.task_id)[request.number]
      else
        request = db:ask(args.text, { task_id = args.task_id }, options.pick(args, options.holder))
      end
      while request.status == "open" and time_left() > 0 do
        db:wait(time_left())
        request = db:asks(request.task_id)[request.number]
      end
      if request.answered_by then
        db:collect_answer(request.task_id)
      end
    end)
    if args.park and request.status == "open" then
      db:release(request.task_id, { outcome = "asked", reason = args.text }, options.pick(args, options.holder))
      request.parked = true
    end
    request.updated, request.approved, request.waited = 1, request.status == "approved", args.wait and true or false
    return request
  end,

  succeeded = function(request)
    return request.approved or request.status == "open" and not request.waited
  end,

  render = function(request)
    local by = request.answered_by and " by " .. request.answered_by or ""
    local comment = request.comment and ": " .. request.comment or ""
    return ("the request on %s is %s%s%s\n%s"):format(
      request.task_id,
      request.status,
      by,
      comment,
      OUTCOMES[request.parked and "parked" or request.status]
    )
  end,
})
