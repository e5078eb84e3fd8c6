---@meta _
-- Reading and checking a plan.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---One task.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return plandb.Task
function db:get(task_id, args) end

---@class plandb.args.show: plandb.Call
---@field limit? integer of its `children`; if it has more, `child_counts` has their `total`, `open` and `done`

---A task with its edges, children and why it waits.
---@param task_id plandb.Task|string
---@param args? plandb.args.show
---@return plandb.Task
function db:show(task_id, args) end

---@class plandb.args.list: plandb.Call
---@field status? string
---@field kind? string
---@field tag? string
---@field parent_task_id? string
---@field within? string
---@field order? string
---@field limit? integer
---@field offset? integer

---The tasks that match.
---@param args? plandb.args.list
---@return plandb.Task[]
function db:list(args) end

---@class plandb.args.count: plandb.Call
---@field status? string
---@field kind? string
---@field tag? string
---@field parent_task_id? string
---@field within? string

---How many tasks match.
---@param args? plandb.args.count
---@return integer
function db:count(args) end

---Every dependency, as `{from, to, kind}`.
---@param args? plandb.Call
---@return table[]
function db:edges(args) end

---The files that tasks declare, as `{task_id, path}`.
---@param task_id? plandb.Task|string only this one's
---@param args? plandb.Call
---@return table[]
---@overload fun(self: plandb.Database, args: plandb.Call): table[]
function db:declared_files(task_id, args) end

---@class plandb.args.busy_files: plandb.Call
---@field task_id? string only the paths which that task declares
---@field in_review? boolean also those of work that awaits review, or waits at a gate

---The files that held tasks declare, as `{path, task_id, title, status, agent_id}`.
---@param args? plandb.args.busy_files
---@return table[]
function db:busy_files(args) end

---The ids of the subtasks that a pivot left out of their parent's handoff.
---@param args? plandb.Call
---@return string[]
function db:superseded(args) end

---The ids along the longest remaining chain.
---@param args? plandb.Call
---@return string[]
function db:critical_path(args) end

---@class plandb.args.chains: plandb.Call
---@field limit? integer

---The ready tasks, by the length of the chain that each begins.
---@param args? plandb.args.chains
---@return table[]
function db:chains(args) end

---@class plandb.args.bottlenecks: plandb.Call
---@field limit? integer

---`{tasks, total}`: the tasks that hold most others back.
---@param args? plandb.args.bottlenecks
---@return table
function db:bottlenecks(args) end

---The tasks that would be ready if this one were done.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return table[]
function db:unlocks(task_id, args) end

---@class plandb.args.upcoming: plandb.Call
---@field depth? integer

---The pending tasks that are nearest to ready.
---@param args? plandb.args.upcoming
---@return table[]
function db:upcoming(args) end

---`{stranded, held, failed}`: what agents alone cannot finish.
---@param args? plandb.Call
---@return table
function db:obstructed(args) end

---The number of tasks in each state, and `total`.
---@param args? plandb.Call
---@return table<string, integer>
function db:counts(args) end

---@class plandb.args.outlook: plandb.Call
---@field kind? string
---@field tag? string
---@field whole_project? boolean
---@field review? boolean as a reviewer sees it
---@field except? string[] tasks that the reviewer passes over

---Why there is no work: `{reason, blockers, remaining}`.
---@param task_id? plandb.Task|string
---@param args? plandb.args.outlook
---@return table
---@overload fun(self: plandb.Database, args: plandb.args.outlook): table
function db:outlook(task_id, args) end

---@class plandb.args.attention: plandb.Call
---@field kind? string
---@field limit? integer

---`{tasks, total}`: the tasks that need a person.
---@param args? plandb.args.attention
---@return table
function db:attention(args) end

---@class plandb.args.events: plandb.Call
---@field task_id? string
---@field type? string
---@field since? integer
---@field after? integer|string
---@field through? integer
---@field limit? integer
---@field newest? boolean

---Events, oldest first.
---@param args? plandb.args.events
---@return plandb.Event[]
function db:events(args) end

---@class plandb.args.count_events: plandb.Call
---@field task_id? string
---@field type? string
---@field since? integer
---@field after? integer|string
---@field through? integer

---How many events match.
---@param args? plandb.args.count_events
---@return integer
function db:count_events(args) end

---@class plandb.args.record_event: plandb.Call
---@field payload table

---Records what only a worker knows.
---@param type "runner_paused"|"worker_halted"
---@param args? plandb.args.record_event
---@return boolean
function db:record_event(type, args) end

---Epoch milliseconds, by the clock that leases run on.
---@param args? plandb.Call
---@return integer
function db:clock(args) end

---Damage to the database file.
---@param args? plandb.Call
---@return table[]
function db:integrity(args) end

---Where the plan breaks the engine's rules.
---@param args? plandb.Call
---@return table[]
function db:audit(args) end

---Recomputes derived state.
---@param args? plandb.Call
---@return integer
function db:repair(args) end

---Readies tasks, after the file was changed by hand.
---@param args? plandb.Call
---@return integer
function db:promote(args) end

---Finishes composites, after the file was changed by hand.
---@param args? plandb.Call
---@return integer
function db:rollup(args) end
