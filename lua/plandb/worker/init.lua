-- The loop of `plandb work`. It sleeps until a child, a commit, a signal or a deadline gives it something to do.
local Display = require "plandb.worker.display"
local Job = require "plandb.worker.job"
local errors = require "plandb.errors"
local process = require "plandb.native.process"
local signals = require "plandb.native.signals"
local steady = require("plandb.native.system").steady
local ticks = require "plandb.team.ticks"

local FIRST_RETRY, LONGEST_RETRY, PATIENCE_WHEN_STOPPING = 0.1, 5, 10
local POLL_SECONDS, RECHECK_SECONDS, REDRAW_SECONDS = 0.1, 2, 1

---@class plandb.WorkLoop
---@field private db plandb.Database
---@field private settings plandb.WorkSettings|{jobs: integer, follow?: boolean}
---@field private jobs plandb.WorkJob[]
---@field private idle? table why the last claim gave no task; nil while another is worth trying
---@field private wake_at number when a deadline in the plan may free a task
---@field private check_at number when to look at the claims again, even with no news
---@field private stopping? number since when
---@field private fatal? plandb.Error why it stops, if not for a signal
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

---@private
---@param order table what `go` gave
function Loop:take(order)
  self.counts = order.remaining
  if not order.task then
    self.idle, self.wake_at = order, steady() + (self.db:outlook({ whole_project = true }).wake_in or math.huge)
    return order.error and self:stop(order.error)
  end
  local job, problem = Job.start(self.db, order, self.settings)
  if job then
    table.insert(self.jobs, job)
    return self.display:started(order)
  end
  self:stop(
    errors.new(
      "bad_request",
      ("cannot run %s: %s"):format(self.settings.argv[1], problem),
      "check that it is an executable program"
    )
  )
  self.db:pause(order.task.id, { attempt = order.task.attempt })
end

---Looking takes no write lock, so idle workers do not get in the way of busy ones.
---@private
function Loop:look_again()
  local outlook = self.db:outlook { kind = self.settings.kind, tag = self.settings.tag }
  self.counts, self.wake_at = outlook.remaining, steady() + (outlook.wake_in or math.huge)
  self.idle = outlook.reason ~= "ready" and self.wake_at > steady() and outlook or nil
end

---A command may have claimed a task in our name and then ended, and nobody would ever run that one.
---@private
function Loop:release_strays()
  for _, task in ipairs(self.settings.owns_name and #self.jobs == 0 and self.db:held() or {}) do
    self.db:pause(task.id, { attempt = task.attempt, note = "its worker was not running it" })
    self.idle = nil
  end
end

---@private
function Loop:finish_jobs()
  for _, job in ipairs(table.move(self.jobs, 1, #self.jobs, 1, {})) do
    local verdict, detail, order = job:finish(not self.stopping)
    for index = verdict and #self.jobs or 0, 1, -1 do
      local _ = self.jobs[index] == job and table.remove(self.jobs, index)
    end
    if verdict then
      self.tally[verdict], self.idle = self.tally[verdict] + 1, nil
      self.display:ended(job, verdict, detail)
    end
    if order then
      self:take(order)
    end
  end
end

---All that needs the database. After a failure it begins by looking, so a report whose fate is unknown is not repeated.
---@private
function Loop:confer()
  local settings = self.settings
  local changed = self.db:wait(0) or self.has_news or self.retry_at ~= nil
  local is_check_due = changed or steady() >= self.check_at -- what our own plugins commit brings no notice
  self.has_news, self.check_at = false, is_check_due and steady() + RECHECK_SECONDS or self.check_at
  for _, job in ipairs(self.jobs) do
    if is_check_due or job.run.code then
      job:check_claim()
    end
    job:renew()
  end
  self:finish_jobs()
  if self.stopping then
    return
  elseif steady() >= self.tick_at then
    self.tick_at, changed = steady() + ticks.INTERVAL, true
    ticks.tick_unless_monitored(self.db)
  end
  if self.idle and (changed or steady() >= self.wake_at) then
    self:look_again()
  end
  self:release_strays()
  while not self.idle and not self.stopping and #self.jobs < settings.jobs do
    self:take(self.db:run("go", { lease = settings.lease, kind = settings.kind, tag = settings.tag }))
  end
  self.has_news = self.db:wait(0) -- a server's notice may have come in with our own queries
end

---@private
function Loop:try_to_confer()
  local ok, failure = pcall(self.confer, self)
  failure = not ok and errors.from(failure) or nil
  if ok then
    self.delay, self.retry_at = FIRST_RETRY, nil
    return
  elseif failure.code ~= "busy" and not failure.message:find("lost during a commit", 1, true) then
    self:stop(failure)
  elseif not self.retry_at then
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
  if self.stopping then
    local gives_up = self.retry_at and (self.fatal or steady() > self.stopping + PATIENCE_WHEN_STOPPING)
    return #self.jobs == 0 or gives_up and not is_running
  end
  local is_at_an_end = self.idle and (self.idle.reason == "finished" or self.idle.reason == "stuck")
  return #self.jobs == 0 and is_at_an_end and not self.settings.follow and not self.has_news
end

---@private
function Loop:sleep()
  local notices = not self.retry_at and self.db:connection():watch() or nil
  local sources, due = { self.signals, notices }, math.huge
  for _, job in ipairs(self.jobs) do
    sources[#sources + 1], due = job:child(), math.min(due, job:due_at())
  end
  due = self.stopping and due or math.min(due, self.tick_at, self.idle and self.wake_at or math.huge)
  due = self.retry_at and math.min(self.retry_at, math.max(due, steady() + POLL_SECONDS)) or due
  local longest = not notices and POLL_SECONDS or self.display.is_live and REDRAW_SECONDS or RECHECK_SECONDS
  process.poll(sources, self.has_news and not self.retry_at and 0 or math.min(due - steady(), longest))
end

---@param db plandb.Database
---@param settings plandb.WorkSettings|{jobs: integer, follow?: boolean}
---@return table summary
return function(db, settings)
  assert(process.guard())
  local self =
    setmetatable({ db = db, settings = settings, jobs = {}, display = Display.new(), delay = FIRST_RETRY }, Loop)
  self.check_at = 0
  self.tally = { done = 0, failed = 0, released = 0, lost = 0, reported = 0 }
  self.signals, self.tick_at, self.wake_at = signals.catch("INT", "TERM", "HUP", "CHLD"), 0, math.huge
  while true do
    for signal in signals.take do
      local _ = signal ~= "CHLD" and self:stop()
    end
    for _, job in ipairs(self.jobs) do
      job:advance(self.retry_at ~= nil)
    end
    if steady() >= (self.retry_at or 0) then
      self:try_to_confer()
    end
    if self:is_over() then
      break
    elseif self.idle and #self.jobs == 0 then
      self.display:waiting(self.idle.blockers or {})
    end
    if self.display.is_live then
      self.display:draw(self.jobs, self.counts)
    end
    self:sleep()
  end
  self.display:clear()
  if self.fatal then
    error(self.fatal)
  end
  return { tally = self.tally, interrupted = self.stopping ~= nil }
end
