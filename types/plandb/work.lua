---@meta _
-- Claiming tasks and reporting on them.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---@class plandb.args.candidates: plandb.Call
---@field kind? string
---@field tag? string
---@field after? integer|string
---@field limit? integer

---The tasks that the agent may claim, in queue order.
---@param args? plandb.args.candidates
---@return plandb.Task[]
function db:candidates(args) end

---@class plandb.args.claim: plandb.Call
---@field kind? string
---@field tag? string
---@field lease? number
---@field start? boolean
---@field force? boolean
---@field routed? boolean
---@field max_running? integer
---@field max_held? integer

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

---@class plandb.args.complete: plandb.Call
---@field attempt? integer
---@field force? boolean
---@field result? any
---@field files? string[]
---@field partial? boolean
---@field next? boolean
---@field check_only? boolean refuse as usual, but otherwise change nothing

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

---Whether a sweep has anything to do.
---@param args? plandb.Call
---@return boolean
function db:is_due(args) end

---Applies expired leases, timeouts and due retries.
---@param args? plandb.Call
---@return table
function db:sweep(args) end
