---@meta _
-- Claiming tasks and reporting on them.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---By priority and age; or with first the task that begins the longest remaining chain.
---@alias plandb.Order "queue"|"chain"

---@class plandb.args.candidates: plandb.Call
---@field kind? string
---@field tag? string
---@field order? plandb.Order
---@field after? integer|string
---@field limit? integer

---The tasks that the agent may claim, in queue order.
---@param args? plandb.args.candidates
---@return plandb.Task[]
function db:candidates(args) end

---@class plandb.args.claim: plandb.Call
---@field kind? string
---@field tag? string
---@field order? plandb.Order
---@field lease? number
---@field start? boolean
---@field force? boolean
---@field routed? boolean
---@field max_running? integer
---@field max_held? integer
---@field gate? string the plugin's gate that the task must pass before it is done

---Takes a task, or the next one; nil when nothing is ready.
---@param task_id? plandb.Task|string
---@param args? plandb.args.claim
---@return plandb.Task?
---@overload fun(self: plandb.Database, args: plandb.args.claim): plandb.Task?
function db:claim(task_id, args) end

---The tasks that the agent holds.
---@param args? plandb.Call
---@return plandb.Task[]
function db:held(args) end

---@class plandb.args.work_order: plandb.Call
---@field full? boolean cut nothing from its `brief`
---@field room? integer bytes at which `handoff`, `artifacts` and `parts` stop; `omitted` then counts the rest

---A task with its handoff, notes and context, as `go` gives it.
---@param task_id plandb.Task|string
---@param args? plandb.args.work_order
---@return table
function db:work_order(task_id, args) end

---@class plandb.args.start: plandb.Call
---@field attempt? integer
---@field force? boolean

---Marks a task as running.
---@param task_id? plandb.Task|string
---@param args? plandb.args.start
---@return plandb.Task
---@overload fun(self: plandb.Database, args: plandb.args.start): plandb.Task
function db:start(task_id, args) end

---@class plandb.args.heartbeat: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer
---@field force? boolean
---@field lease? number

---Renews a lease.
---@param task_id? plandb.Task|string
---@param args? plandb.args.heartbeat
---@return plandb.Task
---@overload fun(self: plandb.Database, args: plandb.args.heartbeat): plandb.Task
function db:heartbeat(task_id, args) end

---@class plandb.args.progress: plandb.Call
---@field attempt? integer
---@field force? boolean
---@field note? string

---Reports how far a task is.
---@param task_id plandb.Task|string
---@param percent integer
---@param args? plandb.args.progress
---@return plandb.Task
function db:progress(task_id, percent, args) end

---@class plandb.args.pause: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer
---@field force? boolean
---@field progress? integer
---@field note? string

---Gives a task back.
---@param task_id? plandb.Task|string
---@param args? plandb.args.pause
---@return plandb.Task
---@overload fun(self: plandb.Database, args: plandb.args.pause): plandb.Task
function db:pause(task_id, args) end

---@class plandb.args.release: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer
---@field force? boolean
---@field outcome? "released"|"outage"|"asked"|"failed" the last only for a review, and "asked" only for work
---@field reason? string

---Gives a task back at no cost. An open question stays open, and the task waits for its answer.
---@param task_id? plandb.Task|string
---@param args? plandb.args.release
---@return plandb.Task
function db:release(task_id, args) end

---@class plandb.args.complete: plandb.Call
---@field attempt? integer
---@field force? boolean
---@field result? any
---@field files? string[]
---@field partial? boolean
---@field usage? plandb.Usage
---@field next? boolean
---@field check_only? boolean refuse as usual, but otherwise change nothing
---@field gate? string in place of the one that it was claimed with
---@field skip_gate? boolean
---@field receipt? any for the gate's plugin

---Finishes a task.
---@param task_id? plandb.Task|string
---@param args? plandb.args.complete
---@return plandb.Task
---@overload fun(self: plandb.Database, args: plandb.args.complete): plandb.Task
function db:complete(task_id, args) end

---@class plandb.args.fail: plandb.Call
---@field attempt? integer
---@field force? boolean
---@field no_retry? boolean
---@field usage? plandb.Usage

---Reports a failed attempt.
---@param task_id? plandb.Task|string
---@param error string
---@param args? plandb.args.fail
---@return plandb.Task
function db:fail(task_id, error, args) end

---The one task that the agent holds.
---@param args? plandb.Call
---@return plandb.Task
function db:own_task(args) end

---Gives a failed task another go.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return plandb.Task
function db:retry(task_id, args) end

---@class plandb.args.excuse: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer the latest by default

---Turns a failed attempt into an outage, which costs the task nothing.
---@param task_id plandb.Task|string
---@param args? plandb.args.excuse
---@return boolean excused false if that attempt had not failed
function db:excuse(task_id, args) end

---A field that nobody has given is nil.
---@class plandb.Usage
---@field cost? number
---@field input_tokens? integer
---@field output_tokens? integer

---@class plandb.args.record_usage: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer by default the one that the agent holds, or last lost
---@field usage? plandb.Usage
---@field runner? string
---@field session? string

---Sets what an attempt has taken in all, during it or afterwards.
---@param task_id plandb.Task|string
---@param args? plandb.args.record_usage
---@return plandb.Usage
function db:record_usage(task_id, args) end

---What all the project's attempts have taken.
---@param args? plandb.Call
---@return plandb.Usage
function db:usage(args) end

---@class plandb.Attempt
---@field task_id string
---@field title string
---@field attempt integer
---@field agent_id? string
---@field outcome string docs/engine.md lists them
---@field error? string
---@field started_at? string
---@field ended_at? string
---@field runner? string
---@field session? string
---@field usage? plandb.Usage

---@class plandb.args.attempts: plandb.Call
---@field since? integer epoch milliseconds
---@field limit? integer keeps the latest of those that ended

---The attempts of a task or of the project, in the order in which they ended, and then the running ones.
---@param task_id? plandb.Task|string
---@param args? plandb.args.attempts
---@return plandb.Attempt[]
---@overload fun(self: plandb.Database, args: plandb.args.attempts): plandb.Attempt[]
function db:attempts(task_id, args) end

---Brings the order by chains up to date in the file, as a claim in that order does.
---@param args? plandb.Call
---@return boolean
function db:keep_chains(args) end

---Whether a sweep has anything to do.
---@param args? plandb.Call
---@return boolean
function db:is_due(args) end

---Applies expired leases, timeouts and due retries.
---@param args? plandb.Call
---@return table
function db:sweep(args) end
