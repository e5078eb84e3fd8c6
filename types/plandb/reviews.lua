---@meta _
-- Reviews by agents. docs/review.md has the rules.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---A review that is under way.
---@class plandb.HeldReview
---@field task_id string
---@field number integer counts the task's reviews
---@field agent_id string
---@field started_at string
---@field lease_until string
---@field partial boolean the work was reported as only partly done

---@class plandb.args.claim_review: plandb.Call
---@field kind? string
---@field tag? string
---@field lease? number
---@field except? string[] tasks to pass over

---Takes the review of a task, or the next one; nil when there is none for this agent.
---@param task_id? plandb.Task|string
---@param args? plandb.args.claim_review
---@return (plandb.Task|{review: plandb.HeldReview})?
---@overload fun(self: plandb.Database, args: plandb.args.claim_review): (plandb.Task|{review: plandb.HeldReview})?
function db:claim_review(task_id, args) end

---The reviews that the agent holds.
---@param args? plandb.Call
---@return plandb.HeldReview[]
function db:held_reviews(args) end

---@class plandb.Review
---@field task_id string
---@field title string
---@field number integer
---@field attempt integer whose work it judged
---@field agent_id string
---@field outcome string "running" until it ends
---@field comment? string of the verdict, or why there was none
---@field started_at string
---@field ended_at? string
---@field lease_until? string
---@field runner? string
---@field session? string
---@field usage? plandb.Usage

---@class plandb.args.reviews: plandb.Call
---@field since? integer epoch milliseconds; leaves out those that had ended by then

---The reviews of a task or of the project, in the order in which they began.
---@param task_id? plandb.Task|string
---@param args? plandb.args.reviews
---@return plandb.Review[]
---@overload fun(self: plandb.Database, args: plandb.args.reviews): plandb.Review[]
function db:reviews(task_id, args) end
