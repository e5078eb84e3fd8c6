-- A random walk through one plan, taken by the engine and the model side by side.
local backend = require "model.backend"
local compare = require "model.compare"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local operations = require "model.operations"
local pick = require "model.pick"
local rules = require "model.rules"
local START = require("support.plan").START

local Walk = {}
Walk.__index = Walk

local lottery, by_name = {}, {}
for _, operation in ipairs(operations) do
  by_name[operation.name] = operation
  for _ = 1, operation.weight do
    table.insert(lottery, operation)
  end
end

-- `log` gathers a line for each step, and `seen` what has happened.
function Walk.new(log, seen)
  local db, read_view = backend.open()
  db = db:without_hooks() -- so that it runs no flow by itself
  db.now = START
  db:create_project("model")
  table.insert(log, "a new plan")
  return setmetatable({ db = db, read_view = read_view, plan = rules.new_plan(START), log = log, seen = seen }, Walk)
end

function Walk:witness(event)
  self.seen[event] = true
  self.log[#self.log] = self.log[#self.log] .. " -- " .. event
end

-- Gives the plan as the operation would leave it, then the reply's fields or else the refusal.
local function predict(before, operation, args)
  local plan = rules.copy(before)
  local accepted, outcome = pcall(operation.apply, plan, args)
  if not accepted then
    assert(type(outcome) == "table", outcome)
    return outcome.keeps_changes and plan or before, nil, outcome
  end
  rules.settle(plan)
  if operation.renews then
    rules.renew_all(plan, rules.caller(args))
  end
  return plan, outcome or {}
end

function Walk:operate(operation)
  local db, before, args = self.db, self.plan, operation.choose(self.plan)
  args.agent = args.agent == nil and pick.agent(0.6) or args.agent or nil
  args.dry_run = pick.maybe(operation.previewed and 0.3 or 0.05, true)
  table.insert(self.log, operation.name .. " " .. json.encode(args))

  local after, expected, refusal = predict(before, operation, args)
  local is_preview = args.dry_run and operation.previewed
  local event = is_preview and "what-if " .. operation.name or args.dry_run and "dry run" or operation.name
  self:witness(refusal and operation.name .. ": " .. refusal.reason or event)
  self.plan = args.dry_run and before or after
  local events = self.plan == before and db:count_events()
  local handle, request = db, args
  if is_preview then
    handle, request = db:with { dry_run = true }, rules.copy(args)
    request.dry_run = nil
  end
  local accepted, reply = pcall(db.call, handle, operation.name, request)
  assert(accepted or errors.is(reply), reply)
  compare.values(refusal and refusal.code, not accepted and reply.code, "the refusal", accepted and "the call" or reply)
  compare.plan(self.plan, db)
  if events then
    compare.values(events, db:count_events(), "the events", "a call that changes nothing")
  end
  if accepted then
    compare.fields(expected, reply or {}, "the reply")
    reply = reply ~= true and reply
    if reply and reply.unlocked then
      compare.unlocked(before, after, reply.unlocked)
    end
    if is_preview or (reply and reply.effect) then
      compare.effect(before, after, reply)
    end
    if operation.verify and not args.dry_run then
      operation.verify(db, self.plan, reply)
    end
  end
end

-- The jumps add up to the leases and delays in use, so that deadlines are also met exactly.
function Walk:jump()
  local seconds = pick.one { 1, 29, 30, 30, 60, 600, 1800, 3600 }
  table.insert(self.log, ("%d seconds pass"):format(seconds))
  self.plan.now = self.plan.now + seconds * 1000
  self.db.now = self.plan.now
end

function Walk:transact()
  local before, events, abandon = self.plan, self.db:count_events(), pick.maybe(0.7, {})
  table.insert(self.log, "begin")
  local committed, failure = pcall(self.db.transaction, self.db, function()
    for _ = 1, math.random(4) do
      self:operate(pick.one(lottery))
    end
    if pick.chance(0.2) then
      self:transact()
    end
    assert(not abandon, abandon)
  end)
  assert(committed or failure == abandon, failure)
  table.insert(self.log, "end")
  self:witness(committed and "commit" or "rollback")
  if abandon then
    self.plan = before
    compare.values(events, self.db:count_events(), "the events", "a transaction that rolled back")
  end
  compare.plan(self.plan, self.db)
end

-- It favours the operations of the cases that are `missing`.
function Walk:step(missing)
  local wanted = pick.chance(#missing > 0 and 0.25 or 0) and pick.one(missing):gsub("^what%-if ", ""):match("^[%w_]+")
  if (wanted == "approve" or wanted == "reject") and pick.chance(0.5) then -- a verdict's cases need a review
    wanted = pick.one { "complete", "claim_review", "claim_review" }
  elseif (wanted == "complete" or wanted == "fail") and pick.chance(0.6) then -- these need a task that changed hands
    self:jump()
    wanted = "claim"
  end
  if pick.chance(0.12) then
    self:jump()
  end
  if pick.chance(0.03) then
    self:transact()
  else
    self:operate(by_name[wanted] or pick.one(lottery))
  end
  compare.view(self.plan, self.read_view())
end

return Walk
