local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

---A flow that is due, and that we could not move, may be running in a process that then dies.
local FLOW_POLL_SECONDS = 1

local HELD_NAMED = 10

---@param outlook table
---@return boolean
local function worth_claiming(outlook)
  return outlook.reason == "ready" or (outlook.wake_in or math.huge) <= 0
end

---Sleeps until a commit or a deadline makes a claim worth trying. Looking takes no write lock.
---@param db plandb.Database
---@param wanted table
---@param time_left fun(): number
---@return table? outlook the last one, if there is no point or no time left to go on
local function wait_for_work(db, wanted, time_left)
  local outlook, gates = db:outlook(wanted), {}
  while outlook.reason ~= "finished" and outlook.reason ~= "stuck" and time_left() > 0 do
    local gates_due_in = outlook.remaining.in_review > 0 and kit.attend_gates(db, gates) or math.huge
    local flows_due_in = outlook.flows_due and (db:move_flows() and 0 or FLOW_POLL_SECONDS) or math.huge
    db:wait(math.max(0, math.min(time_left(), outlook.wake_in or math.huge, gates_due_in, flows_due_in)))
    outlook = db:outlook(wanted)
    if worth_claiming(outlook) then
      return nil
    end
  end
  return outlook
end

---@param db plandb.Database
---@param wanted table
---@param args table
---@param time_left fun(): number
---@return table? task
---@return table? outlook if there is no task
local function claim(db, wanted, args, time_left)
  local named = args.task_id and args.wait and db:get(args.task_id)
  if named and (named.status == "pending" or named.retry_at) then
    wait_for_work(db, wanted, time_left)
  end
  while true do
    local task = db:claim(wanted, { lease = args.lease, start = true })
    local outlook = not task and wait_for_work(db, wanted, time_left) or nil
    if task or outlook then
      return task, outlook
    end
  end
end

---@param db plandb.Database
---@param wanted table
---@param args table
---@param time_left fun(): number
---@return table? task
---@return table? outlook if there is no task
local function claim_review(db, wanted, args, time_left)
  local sought = plandb.json.merge({ review = true }, wanted)
  while args.task_id and db:outlook(sought).reason == "waiting" and not wait_for_work(db, sought, time_left) do
    db:sweep()
  end
  while true do
    local task = db:claim_review(wanted, { lease = args.lease })
    local outlook = not task and wait_for_work(db, sought, time_left) or nil
    if task or outlook then
      return task, outlook
    end
  end
end

---Whether a claim from before an outage was committed, and has lasted. Agents may share a name, so its time tells.
---@param db plandb.Database
---@param claimed any
---@return table? task
local function still_held(db, claimed)
  if type(claimed) ~= "table" or not (claimed.claimed_at or claimed.review) then
    return nil
  end
  db = db:with { project = claimed.project_id }
  db:sweep() -- as a write, it waits for a commit that is still under way
  if claimed.review then
    local review = db:reviews(claimed.id)[claimed.review.number] or {}
    local is_same = review.agent_id == claimed.review.agent_id and review.started_at == claimed.review.started_at
    return is_same and review.outcome == "running" and claimed or nil
  end
  for _, task in ipairs(db:held()) do
    if task.id == claimed.id and task.claimed_at == claimed.claimed_at then
      return task
    end
  end
end

---Agents that give no name share one, and then this is why a reviewer gets nothing.
---@param db plandb.Database
---@param idle table
---@return table idle
local function with_own_work(db, idle)
  idle.own_work = {}
  for _, task in ipairs(idle.blockers) do
    local is_own = task.why == "review" and task.agent_id == (db.agent or "default")
    idle.own_work[#idle.own_work + 1] = is_own and task.id or nil
  end
  return idle
end

---An agent that has lost its memory would else claim task after task, or wait for itself.
---@param db plandb.Database
---@param reply table an order, or why there is none
---@return table reply
local function with_held(db, reply)
  local claimed = reply.task and not reply.review and reply.task.id
  if reply.remaining.running > (claimed and 1 or 0) then
    local ids = {}
    for _, held in
      ipairs(db:holdings { own = true, limit = HELD_NAMED, project = reply.task and reply.task.project_id })
    do
      ids[#ids + 1] = held.id ~= claimed and held.id or nil
    end
    reply.also_held = ids[1] and ids
  end
  return reply
end

plandb.command("go", {
  summary = "Claim the next ready task, and get its work order",
  description = "The order holds the results that the task builds on. With no task, it says whether the plan is\n"
    .. "finished, waiting or stuck, and exits 0. Each call claims another task; resume shows the one you hold.",
  group = "The loop",
  writes = true,
  cuts = true,
  arguments = { { name = "task_id", flag = "task", aliases = { "id" }, help = "A certain task, not the next one" } },
  options = options.join(options.lease, options.claim_filters, {
    wait = { type = "duration", bare = true, help = "Sleep until a task is ready, or none ever can be" },
    full = { type = "boolean", help = "Cut nothing from a long work order" },
    review = { type = "boolean", help = "Claim another agent's finished work, to approve or reject it" },
    except = { type = "list", help = "With --review, tasks to pass over" },
  }),

  run = function(db, args)
    if args.except and not args.review then
      kit.usage("--except is for reviews", "plandb go --review --except ID")
    end
    local wanted = { task_id = args.task_id, kind = args.kind, tag = args.tag, except = args.except }
    local time_left = kit.countdown(args.wait)
    local task, outlook
    return kit.outlast(db, time_left, function(failure)
      if failure then
        task = task or failure.unconfirmed
        task = still_held(db, task)
      end
      if not task then
        task, outlook = (args.review and claim_review or claim)(db, wanted, args, time_left)
      end
      if task then
        return with_held(db, kit.order(db, task, args.full, args.will_cut))
      end
      if outlook.flows_due then
        kit.mark_unknown_flows(db, outlook.blockers)
      end
      return with_held(db, args.review and with_own_work(db, kit.idle(outlook)) or kit.idle(outlook))
    end)
  end,

  render = function(data, args)
    return show.order(data, args)
  end,
})
