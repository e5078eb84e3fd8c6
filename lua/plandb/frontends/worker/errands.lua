-- All that the worker does in which plugins have a say. It runs at the desk, so it may take as long as it likes.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local registry = require "plandb.runtime.registry"
local requirements = require "plandb.runtime.plugins.requirements"
local system = require "plandb.native.system"

---@class plandb.ClaimedTask
---@field id string
---@field title string
---@field attempt integer
---@field review? integer the review's number, if the claim is one
---@field timeout_seconds? integer
---@field requires_review? boolean

---What the worker's loop must know of an order. The order itself travels beside it, as JSON text.
---@class plandb.WorkClaim
---@field task? plandb.ClaimedTask
---@field workdir? string
---@field sources? string[] the tasks whose results it gets
---@field is_repeat? boolean it is one of those that were to be avoided

---@type table<string, fun(db: plandb.Database, request: table, body: string): table?, string?>
local ERRANDS = {}

---These record what has already happened, so they go ahead even while changed plugins block other writes.
local UNSTOPPABLE = { seal = true, release = true, pause = true, excuse = true }

---@param order table
---@return plandb.WorkClaim
---@return string? order
local function claim_of(order)
  local task, sources = order.task, {}
  order.also_held = nil -- those are the worker's other jobs
  if not task then
    return {}
  elseif order.review then
    local reviewed = { id = task.id, title = task.title, attempt = task.attempt, review = order.review.number }
    return { task = reviewed, workdir = order.workdir }, json.encode(order)
  end
  for index, entry in ipairs(order.handoff) do
    sources[index] = entry.from_task
  end
  local brief = {
    id = task.id,
    title = task.title,
    attempt = task.attempt,
    timeout_seconds = task.timeout_seconds,
    requires_review = task.requires_review,
  }
  return { task = brief, workdir = order.workdir, sources = sources }, json.encode(order)
end

---@param db plandb.Database
---@param wanted table
---@param avoided table<string, boolean>
---@return table order
local function go_avoiding(db, wanted, avoided)
  if wanted.review then
    local except = table.move(wanted.except, 1, #wanted.except, #json.keys(avoided) + 1, json.keys(avoided))
    return db:run("go", json.merge(json.merge({}, wanted), { except = except }))
  end
  registry.add_hook("restriction", "of plandb work", function()
    return function(task)
      return not avoided[task.id]
    end
  end)
  local ok, order = pcall(db.run, db, "go", wanted)
  table.remove(registry.hooks)
  return ok and order or error(order, 0)
end

function ERRANDS.claim(db, request)
  local order = request.avoided and go_avoiding(db, request.wanted, request.avoided)
  if order and order.task then
    return claim_of(order)
  end
  local claim, text = claim_of(db:run("go", request.wanted))
  claim.is_repeat = order and true
  return claim, text
end

---Runs `body` in a job's folder and with its variables.
---@param place {folder?: string, variables: table<string, string|integer>}
---@param body fun(): any
---@return any
local function in_place(place, body)
  local folder, before = require("plandb.native.files").real("."), {}
  local _ <close> = setmetatable({}, {
    __close = function()
      for name, value in pairs(before) do
        system.setenv(name, value or nil)
      end
      if folder then
        system.chdir(folder)
      end
    end,
  })
  local moved, problem = system.chdir(place.folder or ".")
  if not moved then
    errors.raise("refused", "the task's folder is gone: " .. problem)
  end
  for name, value in pairs(json.merge({ PWD = place.folder }, place.variables)) do
    before[name] = os.getenv(name) or false
    system.setenv(name, value)
  end
  return body()
end

function ERRANDS.done(db, request, result)
  local args = json.merge({}, request.args)
  if result ~= "" then
    json.attach(args, "result", result)
  end
  local function report()
    return db:run("done", args)
  end
  local is_checked = registry.hooks[1] and require("plandb.runtime.plugins.hooks").matching(db, "before", "complete")[1]
  local reply = is_checked and in_place(request.place, report) or report() -- a check tests the job's own folder
  local outcome, order = claim_of(args.next and reply.next or {})
  outcome.is_at_gate = (reply.completed or reply).at_gate ~= nil
  outcome.remark = (reply.completed or reply).receipt
    and require("plandb.views.order").receipt(reply.completed or reply)
  return outcome, order
end

function ERRANDS.approve(db, args)
  db:run("task approve", args)
end

function ERRANDS.reject(db, args)
  db:run("task reject", args)
end

function ERRANDS.fail(db, args)
  db:run("task fail", args)
end

function ERRANDS.pause(db, args)
  db:run("task pause", args)
end

function ERRANDS.release(db, args)
  db:release(args)
end

function ERRANDS.excuse(db, args)
  db:excuse(args)
end

function ERRANDS.seal(db, args)
  require("plandb.services.logs").seal(db, args.task_id, args.attempt, args.review)
end

function ERRANDS.tick(db)
  require("plandb.services.ticks").tick(db)
end

function ERRANDS.gates(db)
  local seconds, problem = require("plandb.services.gates").decide(db)
  return { seconds = seconds, problem = problem }
end

function ERRANDS.deliver(db)
  local run = require("plandb.runtime.plugins.delivery").run(db, { db.project })
  return { seconds = run.due_in < math.huge and run.due_in or nil, problem = run.problems[1] }
end

function ERRANDS.flows(db)
  db:move_flows()
  local due = require("plandb.services.flows").mark_unknown(db, db:flows { due = true })
  for _, task in ipairs(due) do
    if task.is_unknown then
      errors.raise("refused", task.id .. " " .. require("plandb.views.progress").flow(task))
    end
  end
end

---Only finds out whether plugins block writes, or a required one is missing.
function ERRANDS.look(db)
  db:required_plugins { check = true }
end

---@type plandb.Job
return function(db, header, body)
  local blocked = db:scope_of_plugins().blocked
  if blocked and not UNSTOPPABLE[header.errand] then
    return { blocked = errors.public(blocked) }
  end
  db = (blocked and db:without_hooks() or db):with { agent = header.agent, project = header.project }
  db.is_attended = true
  db.wait = nil -- a clerk has one errand at a time, so it may simply sleep
  local ok, reply, text = pcall(ERRANDS[header.errand], db, header.request, body)
  if ok then
    return reply or {}, text
  elseif requirements.is_unmet(reply) then
    return { blocked = errors.public(reply), required = table.concat(db:required_plugins(), "/") }
  elseif header.errand == "look" then -- whatever else is wrong, the next errand meets it too
    return {}
  end
  error(reply, 0)
end
