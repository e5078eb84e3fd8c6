local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local json = plandb.json

local NEEDS_SHOWN, HOLDERS_SHOWN, FLOWS_SHOWN = 10, 20, 10
local FLOW_FIELDS =
  { id = {}, title = {}, status = {}, flow = {}, flow_stage = {}, progress_note = {}, is_unknown = {} }
local KEYS = "id name project progress total done ready running pending failed in_review cancelled reason"

---@param db plandb.Database
---@param args table
---@return table
local function gather(db, args)
  local project, outlook = db:get_project(), db:outlook { whole_project = true }
  local attention, scope = db:attention { limit = NEEDS_SHOWN }, db:scope()
  local status = json.merge({
    id = project.id,
    name = project.name,
    project = project,
    progress = kit.percent(outlook.remaining),
    reason = outlook.reason,
    blockers = outlook.blockers,
    attention = attention.tasks,
    delays = outlook.remaining.in_review > 0 and kit.gate_delays(db) or {},
    flows = db:flows { limit = FLOWS_SHOWN },
    attention_total = attention.total,
    holders = outlook.remaining.running > 0 and db:holdings { limit = not args.all and HOLDERS_SHOWN or nil } or {},
    paused = kit.paused(db),
    halted = kit.halted(db, outlook.remaining),
    hooks = kit.troubled_hooks(db),
    scope = scope and scope.id,
  }, outlook.remaining)
  for index, flow in ipairs(status.flows[1] and kit.mark_unknown_flows(db, status.flows) or {}) do
    status.flows[index] = options.pick(flow, FLOW_FIELDS)
  end
  if args.detail or args.full then
    status.tasks = db:list { limit = args.limit }
    status.dependencies = args.full and db:edges() or nil
  end
  return json.record(KEYS, status)
end

---@param task table
---@return string
local function details(task)
  local result = show.result(task)
  return show.join(
    "\n",
    task.description and plandb.text.line(task.description, 100),
    result and "result: " .. plandb.text.line(result, 100),
    task.error and "error: " .. plandb.text.line(task.error, 100)
  )
end

---@param status table
---@return string?
local function who_holds_what(status)
  if #status.holders > 0 then
    return show.join(
      "\n",
      "in progress:",
      show.holdings(status.holders),
      show.shortened(#status.holders, status.running, "held task")
    )
  end
end

---@param status table
---@return string?
local function what_flows_do(status)
  local lines = {}
  for index, flow in ipairs(status.flows) do
    lines[index] = ("  %s %s"):format(show.name(flow), show.flow(flow))
  end
  return lines[1] and "flows:\n" .. table.concat(lines, "\n")
end

---@param status table
---@return string?
local function what_holds_it_up(status)
  local blockers = show.blockers
  if status.attention_total > 0 then
    local heading = status.reason == "stuck" and "stuck; " or ""
    local more = status.attention_total > #status.attention
      and (" (%d of %d)"):format(#status.attention, status.attention_total)
    return ("%sneeds a person%s:\n%s"):format(heading, more or "", blockers(status.attention))
  end
  local others = {} -- than those named as in progress, as flows, or as held at a gate
  for _, task in ipairs(status.blockers) do
    if task.why ~= "running" and task.why ~= "flow" and not (task.at_gate and task.error) then
      others[#others + 1] = task
    end
  end
  if status.reason == "waiting" then
    return "nothing is ready yet" .. (others[1] and ":\n" .. blockers(others) or "")
  end
end

plandb.command("status", {
  summary = "Show how far the plan is, who holds what, and what holds it up",
  group = "The loop",
  shortens = 500,
  options = {
    detail = { type = "boolean", help = "Add a row for each task" },
    full = { type = "boolean", aliases = { "tree" }, help = "Add the tree of tasks, with its edges" },
    verbose = { type = "boolean", aliases = { "v" }, help = "With --full, add descriptions and results (also -v)" },
    detail_level = { choices = { "summary", "detail", "full" }, help = "The same as --detail or --full, as one word" },
    limit = options.limit,
    all = { type = "boolean", help = "Every task, however many" },
  },

  run = function(db, args)
    args.detail, args.full = args.detail or args.detail_level == "detail", args.full or args.detail_level == "full"
    return db:snapshot(function()
      return gather(db, args)
    end)
  end,

  render = function(status, args)
    local counts = show.counts(status)
    local name = plandb.text.line(status.name)
    return show.join(
      "\n",
      ("%s %s: %s (%s)%s"):format(
        status.id,
        name,
        counts,
        status.progress,
        status.scope and ", your scope " .. status.scope or ""
      ),
      status.tasks
        and (
          args.full and show.tree(status.tasks, status.dependencies, args.verbose and details)
          or show.table(status.tasks)
        ),
      status.tasks and show.shortened(#status.tasks, status.total + status.cancelled, "task"),
      who_holds_what(status),
      show.pauses(status.paused),
      status.halted and show.halt(status.halted),
      what_flows_do(status),
      show.delays(status.delays),
      status.hooks and show.hooks(status.hooks),
      what_holds_it_up(status)
    )
  end,
})
