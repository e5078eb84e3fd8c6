-- The worker's hold on a review: as on a task, but the review's own row says what has become of it.
local Hold = require "plandb.frontends.worker.hold"

---The outcomes by which a job or its worker ends the claim, as the events that a hold knows them by.
local REPORTS = {
  approved = "approved",
  rejected = "rejected",
  released = "task_paused",
  failed = "task_failed",
  outage = "task_released",
}

local LOSSES = {
  lease_lost = "its lease ran out",
  overruled = "a person gave the verdict",
  withdrawn = "the task has changed",
}

---@class plandb.ReviewHold: plandb.Hold
local ReviewHold = setmetatable({}, Hold)
ReviewHold.__index = ReviewHold

---@param ... any as for Hold.new
---@return plandb.ReviewHold
function ReviewHold.new(...)
  return setmetatable(Hold.new(...), ReviewHold)
end

function ReviewHold:check()
  local review = self.db:reviews(self.task.id)[self.task.review] or { outcome = "withdrawn" }
  if review.outcome == "running" then
    self.lease_until = review.lease_until
  elseif self.is_held then
    self.is_held, self.report = false, REPORTS[review.outcome]
    self.reason = LOSSES[review.outcome] or review.comment
  end
end

return ReviewHold
