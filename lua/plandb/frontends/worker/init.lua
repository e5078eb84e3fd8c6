-- The loop of `plandb work`. It looks after children and leases, and never waits for anything else: all that runs
-- plugins goes to the desk. It sleeps until a child, a clerk, a commit, a signal or a deadline wakes it.
local Desk = require "plandb.frontends.worker.desk"
local Display = require "plandb.frontends.worker.display"
local Fibers = require "plandb.frontends.worker.fibers"
local Intake = require "plandb.frontends.worker.intake"
local Job = require "plandb.frontends.worker.job"
local Snapshots = require "plandb.services.snapshots"
local errors = require "plandb.base.errors"
local process = require "plandb.native.process"
local registry = require "plandb.runtime.registry"
local settle = require "plandb.frontends.worker.settle"
local signals = require "plandb.native.signals"
local steady = require("plandb.native.system").steady
local ticks = require "plandb.services.ticks"

local FIRST_RETRY, LONGEST_RETRY, PATIENCE_WHEN_STOPPING = 0.1, 5, 10
local POLL_SECONDS, RECHECK_SECONDS, REDRAW_SECONDS, FLOW_POLL_SECONDS = 0.1, 2, 1, 1
local JUMP_SECONDS, CALM_SECONDS = 10, 3
local DEFAULT_PATIENCE = 12 * 3600

---@class plandb.WorkSettings
---@field argv string[] the program, and the words for it
---@field program string plandb itself
---@field runner? plandb.Runner
---@field jobs integer
---@field lease number
---@field owns_name? boolean no other process claims under its agent's name
---@field follow? boolean
---@field review? boolean its jobs are reviews
---@field prompt? boolean
---@field allow_commands? boolean
---@field kind? string
---@field tag? string
---@field timeout? number
---@field stall? number
---@field breaker? integer nil if outages are not looked for
---@field patience? number
---@field try_now? boolean

---@class plandb.WorkLoop
---@field db plandb.Database one that runs no hooks
---@field settings plandb.WorkSettings
---@field jobs plandb.WorkJob[]
---@field fibers plandb.Fibers
---@field desk plandb.Desk
---@field display plandb.Display
---@field breaker? plandb.Breaker
---@field gatekeeper? plandb.Gatekeeper once there are plugins
---@field courier? plandb.Courier likewise
---@field has_run table<string, true> the tasks that it has worked on since then
---@field setbacks? plandb.Setbacks if its jobs are reviews
---@field clock integer the plan's, at the start of this turn
---@field has_news? boolean the next turn must not wait
---@field private is_unread? boolean another process has committed since this turn began
---@field stopping? number since when it stops its jobs
---@field private halt? {reason: string, failure: plandb.Error} why it starts no more
---@field private fatal? plandb.Error why it stops, if not for a signal
---@field private chores integer how many ticks and refunds are under way
---@field private check_at number when to look at the claims again, even with no news
---@field private retry_at? number while the database is away, when to try it again
local Loop = {}
Loop.__index = Loop

---@private
---@param failure? plandb.Error
function Loop:stop(failure)
  for _, job in ipairs(self.jobs) do
    job:release(self.stopping ~= nil and not failure) -- a second signal does not wait
  end
  self.stopping, self.fatal = self.stopping or steady(), self.fatal or failure
end

---Starts no more jobs, and lets those that run finish.
---@param reason string
---@param failure plandb.Error
function Loop:wind_down(reason, failure)
  self.halt = self.halt or { reason = reason, failure = failure }
  if self.jobs[1] then
    self.display:state("halt", "stopping once the running tasks have ended: " .. self.halt.failure.message)
  end
end

---@private
---@return boolean
function Loop:may_claim()
  return not (self.stopping or self.halt or self.desk.blocked or self.retry_at) and steady() >= self.calm_at
end

---@private
---@param job plandb.WorkJob
function Loop:see_through(job)
  local _ <close> = job
  local ok, outcome = pcall(settle, job, self.office, function(problem)
    self.display:say("warning: " .. problem)
  end)
  outcome = ok and outcome or { verdict = "lost", halt = errors.from(outcome) }
  for index, other in ipairs(self.jobs) do
    if other == job then
      table.remove(self.jobs, index)
    end
  end
  self.tally[outcome.verdict], self.has_news = self.tally[outcome.verdict] + 1, true
  self.display:ended(job, outcome.verdict, outcome.detail)
  if self.setbacks and self.setbacks:note(job.task, outcome.verdict) then
    self.display:say(("leaving the review of %s to others, since no try gave a verdict"):format(job.task.id))
  end
  self.intake:job_ended()
  if outcome.halt then
    self:wind_down("unable", outcome.halt)
  elseif outcome.next then
    outcome.next.asked_at, outcome.next.permit = self.turn_began, {}
    self:start(outcome.next)
  end
end

---@param claim plandb.WorkClaim|{order: string, asked_at: number, permit: plandb.Permit}
function Loop:start(claim)
  local job = Job.new(self.db, self.desk, self.settings, claim)
  for _, other in ipairs(self.jobs) do
    if other.task.id == job.task.id then
      job.forerunner, self.check_at = other, 0
    end
  end
  table.insert(self.jobs, job)
  self.has_run[job.task.id] = self.gatekeeper and true
  self.display:started(claim)
  if self.stopping then
    job:release()
  end
  self.fibers:spawn(function()
    self:see_through(job)
  end)
  self.check_at = self.desk.is_direct and self.check_at or 0 -- a hook may have taken it away again
end

---An errand that nothing waits for, and whose failure stops nothing.
---@private
---@param errand string
---@param request? table
function Loop:chore(errand, request)
  self.chores = self.chores + 1
  self.fibers:spawn(function()
    local ok, failure = pcall(Fibers.persist, self.desk.call, self.desk, errand, request)
    self.display:state(errand, not ok and "warning: " .. errors.from(failure).message or nil)
    self.chores, self.has_news = self.chores - 1, true
  end)
end

---After a sleep, every lease on the machine looks expired. Nobody sweeps until all have had time to renew.
---@private
function Loop:read_clock()
  local clock, now = self.db:clock(), steady()
  if self.clock and (clock - self.clock) / 1000 - (now - self.turn_began) > JUMP_SECONDS then
    self.calm_at = now + CALM_SECONDS
  end
  self.clock, self.turn_began = clock, now
end

---@private
---@param has_changed boolean
function Loop:keep_claims(has_changed)
  for _, job in ipairs(self.jobs) do
    job:confer(has_changed or steady() < self.calm_at, self.clock)
  end
  self.intake:renew()
  for _, job in ipairs(self.jobs) do
    if steady() >= job.log.flush_at then
      local problem = job:flush()
      self.display:state("log", problem and "warning: " .. problem)
    end
    if job.has_worked and self.breaker then
      self.breaker:sees_life(job.permit)
    end
  end
  if self.breaker then
    self.breaker:renew()
  end
end

---@private
function Loop:mind_plugins()
  local blocked = self.desk.blocked
  self.blocked_since = blocked and (self.blocked_since or steady())
  self.display:state("plugins", blocked and ("holding back: %s\nhint: %s"):format(blocked.message, blocked.hint))
  if blocked and steady() > self.blocked_since + self.settings.patience then
    self:wind_down("refused", blocked)
  end
end

---A job may have claimed a task in our name, or a claim was cut short, and nobody would ever run that one.
---@private
function Loop:release_strays()
  if self.settings.owns_name and #self.jobs + #self.intake.pending == 0 then
    for _, task in ipairs(self.db:held()) do
      self.db:pause(task.id, { attempt = task.attempt, note = "its worker was not running it" })
      self.intake:refresh()
    end
    for _, review in ipairs(self.settings.review and self.db:held_reviews() or {}) do
      self.db:pause(review.task_id, { review = review.number, note = "its worker was not running it" })
      self.intake:refresh()
    end
  end
end

---Our own reports move flows on. This is for those that another process left due.
---@private
---@return number
function Loop:flows_due_at()
  return (self.intake.idle or {}).flows_due and self.chores == 0 and self:may_claim() and self.flows_at or math.huge
end

---@private
function Loop:find_work()
  if steady() >= self.tick_at and self:may_claim() then
    self.tick_at = steady() + ticks.INTERVAL
    if self.chores == 0 and not select(2, ticks.monitor(self.db)) then
      self:chore("tick")
    end
    self.intake:refresh()
  end
  if steady() >= self:flows_due_at() then
    self.flows_at = steady() + FLOW_POLL_SECONDS
    self:chore("flows")
  end
  self.intake:advance(self:may_claim() and #self.jobs + #self.intake.pending < self.settings.jobs)
end

---@private
---@param has_changed boolean
function Loop:mind_gates(has_changed)
  if not self.gatekeeper and (not self.desk.is_direct or registry.hooks[1]) then
    self.gatekeeper, has_changed = require("plandb.frontends.worker.gatekeeper").new(self), true
    self.courier = require("plandb.frontends.worker.courier").new(self)
  end
  if self.gatekeeper then
    self.gatekeeper:advance(has_changed)
    self.courier:advance(has_changed)
  end
end

---All that needs the database. Renewals come first, so that no claim or sweep of ours expires our own leases.
---@private
function Loop:confer()
  local by_others = self.db:wait(0) or self.is_unread or self.retry_at ~= nil
  local has_changed = by_others or self.has_news
  local is_check_due = steady() >= self.check_at -- what plugins commit in this process brings no notice
  self.has_news, self.retry_at = false, nil
  self.db:follow_file()
  self.desk.db.path = self.db.path
  self:read_clock()
  self:keep_claims(by_others or is_check_due)
  if is_check_due then
    self.check_at = steady() + RECHECK_SECONDS
    self.snapshots:advance(self.db)
    if self.desk:check_plugins() then
      self:chore("look")
    end
  end
  if has_changed then
    self.intake:refresh()
  end
  self:release_strays()
  self:find_work()
  self:mind_gates(has_changed)
  while self.breaker and self.breaker.owed[1] do
    local owed = table.remove(self.breaker.owed, 1)
    if self.setbacks then
      self.setbacks:excuse(owed.task_id)
    end
    self:chore("excuse", owed)
  end
  local failure = self.fibers:resume()
  self:mind_plugins()
  if failure then
    error(failure)
  end
  self.counts = self.display.is_live and self.db:counts() or nil
  -- A server's notice may have come in with our own queries.
  self.is_unread = not self.db.path:find("^/") and self.db:wait(0)
  self.has_news = self.has_news or self.is_unread
end

---@private
function Loop:try_to_confer()
  local was_away = self.retry_at ~= nil
  local ok, failure = pcall(self.confer, self)
  if ok then
    self.delay = FIRST_RETRY
    return
  end
  failure = errors.from(failure)
  if not errors.is_passing(failure) then
    self:stop(failure)
  elseif not was_away then
    self.display:say(("%s; trying again"):format(failure.message))
  end
  self.retry_at, self.delay = steady() + self.delay, math.min(self.delay * 2, LONGEST_RETRY)
end

---@private
---@return boolean
function Loop:is_over()
  local is_running = false
  for _, job in ipairs(self.jobs) do
    is_running = is_running or job:child() ~= nil
  end
  local is_empty = #self.jobs + #self.intake.pending == 0 and not self.has_news
  if self.stopping then
    local gives_up = self.retry_at and (self.fatal or steady() > self.stopping + PATIENCE_WHEN_STOPPING)
    return is_empty or gives_up and not is_running
  elseif not is_empty or self.chores > 0 or self.retry_at or self.gatekeeper and self.gatekeeper.is_busy then
    return false
  elseif self.courier and self.courier.is_busy then
    return false
  end
  return self.halt ~= nil or self.intake:is_at_an_end() and not self.settings.follow
end

---@private
---@return number # by the steady clock
function Loop:due_at()
  local due = math.min(self.desk.due_at, self.intake:renew_at(), self.breaker and self.breaker:renew_at() or math.huge)
  for _, job in ipairs(self.jobs) do
    due = math.min(due, job:due_at())
  end
  due = math.min(due, self.gatekeeper and self.gatekeeper:due_at() or math.huge)
  due = math.min(due, self.courier and self.courier:due_at() or math.huge)
  if self.retry_at then
    return math.min(self.retry_at, math.max(due, steady() + POLL_SECONDS))
  elseif self:may_claim() then
    due = math.min(due, self.tick_at, self.intake:due_at(), self:flows_due_at())
  end
  return self.has_news and 0 or math.min(due, self.check_at)
end

---@private
function Loop:sleep()
  local notices = not self.retry_at and self.db:connection():watch() or nil
  local sources = { self.signals, notices }
  for _, job in ipairs(self.jobs) do
    sources[#sources + 1] = job:child()
  end
  self.desk:watch(sources)
  local must_poll = self.display:flush() or not notices
  local longest = must_poll and POLL_SECONDS or self.display.is_live and REDRAW_SECONDS or RECHECK_SECONDS
  process.poll(sources, math.min(self:due_at() - steady(), longest))
end

---@private
function Loop:turn()
  for signal in signals.take do
    if signal ~= "CHLD" then
      self:stop()
    end
  end
  for _, job in ipairs(self.jobs) do
    job:advance(self.retry_at ~= nil)
  end
  self.desk:listen()
  if steady() >= (self.retry_at or 0) then
    self:try_to_confer()
  end
  if self.intake.idle and #self.jobs == 0 and not self:is_over() then
    self.display:waiting(self.intake.idle.blockers, self.settings.review and self.db.agent)
  end
  if self.display.is_live then
    self.display:draw(self.jobs, self.counts)
  end
end

---@param db plandb.Database
---@param settings plandb.WorkSettings
---@return plandb.WorkLoop
local function new(db, settings)
  local self =
    { db = db:without_hooks(), settings = settings, jobs = {}, has_run = {}, delay = FIRST_RETRY, chores = 0 }
  settings.patience = settings.patience or DEFAULT_PATIENCE
  self.check_at, self.tick_at, self.calm_at, self.flows_at = 0, 0, 0, 0
  self.tally = { done = 0, failed = 0, released = 0, lost = 0, reported = 0, asked = 0, outage = 0 }
  self.display, self.fibers, self.desk = Display.new(), Fibers.new(), Desk.new(db)
  if settings.review then
    self.tally.approved, self.tally.rejected = 0, 0
    self.setbacks = require("plandb.frontends.worker.setbacks").new(self.db)
  end
  self.breaker = settings.breaker and require("plandb.frontends.worker.breaker").new(self.db, settings, self.setbacks)
  self.intake, self.snapshots = Intake.new(self), Snapshots.new()
  self.office = {
    breaker = self.breaker,
    wanted_next = function() -- with plugins a claim may be slow, and must not hold up the report
      return self.desk.is_direct and not self.breaker and self:may_claim() and self.intake.wanted or nil
    end,
    gives_up = function()
      return self.stopping ~= nil or self.halt ~= nil
    end,
  }
  return setmetatable(self, Loop)
end

---@class plandb.WorkEnd
---@field tally table<string, integer>
---@field interrupted boolean
---@field halt? {reason: string, failure: plandb.Error}
---@field given_up? string[] the tasks that it could not review

---@param db plandb.Database
---@param settings plandb.WorkSettings
---@return plandb.WorkEnd
return function(db, settings)
  if db:scope_of_plugins().blocked then
    error(db:scope_of_plugins().blocked)
  end
  db:required_plugins { check = true }
  assert(process.guard())
  local self = new(db, settings)
  self.signals = signals.catch("INT", "TERM", "HUP", "CHLD")
  self:turn()
  while not self:is_over() do
    self:sleep()
    self:turn()
  end
  self.desk:close()
  self.snapshots:finish()
  if self.breaker and not self.retry_at then
    pcall(self.breaker.close, self.breaker)
  end
  self.display:clear()
  self.display:flush(true)
  if self.fatal then
    error(self.fatal)
  end
  local given_up = self.intake.passed_over
  return { tally = self.tally, interrupted = self.stopping ~= nil, halt = self.halt, given_up = given_up }
end
