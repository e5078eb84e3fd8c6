---@meta _
-- Projects, and building and changing a plan.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---@class plandb.TaskFields: plandb.Call
---@field title? string
---@field description? string
---@field kind? string
---@field priority? integer
---@field tags? string[]
---@field files? string[]
---@field assignee? string
---@field pre_condition? string
---@field post_condition? string
---@field pre_hook? string
---@field post_hook? string
---@field max_retries? integer
---@field retry_backoff? string
---@field retry_delay_ms? integer
---@field timeout_seconds? integer
---@field requires_approval? boolean
---@field requires_review? boolean
---@field flow? string
---@field input? any
---@field metadata? any

---@class plandb.args.create_project: plandb.Call
---@field description? string
---@field metadata? any
---@field id? string
---@field use? boolean

---Makes a project, or finds the one of that name.
---@param name string
---@param args? plandb.args.create_project
---@return plandb.Project
function db:create_project(name, args) end

---@class plandb.args.update_project: plandb.Call
---@field name? string
---@field description? string
---@field status? string
---@field metadata? any

---Changes the project.
---@param args? plandb.args.update_project
---@return plandb.Project
function db:update_project(args) end

---The current project.
---@param args? plandb.Call
---@return plandb.Project
function db:get_project(args) end

---Every project.
---@param args? plandb.Call
---@return plandb.Project[]
function db:projects(args) end

---Makes a project the current one.
---@param project string
---@param args? plandb.Call
---@return plandb.Project
function db:use_project(project, args) end

---The names of the plugins that the project requires; with `check`, a refusal if one is missing.
---@param args? plandb.Call|{check?: boolean}
---@return string[]
function db:required_plugins(args) end

---Makes the project require a plugin.
---@param name string
---@param args? plandb.Call
---@return string[] required
function db:require_plugin(name, args) end

---Makes the project do without a plugin, and keeps writes from recording it again; `undo` lets them.
---@param name string
---@param args? plandb.Call|{undo?: boolean}
---@return string[] required
function db:drop_plugin(name, args) end

---Narrows the agent's work to a task's subtree; with no task, clears that.
---@param task_id? plandb.Task|string
---@param args? plandb.Call
---@return plandb.Task?
---@overload fun(self: plandb.Database, args: plandb.Call): plandb.Task?
function db:set_scope(task_id, args) end

---The task that the agent's work is narrowed to.
---@param args? plandb.Call
---@return plandb.Task?
function db:scope(args) end

---@class plandb.args.add: plandb.TaskFields
---@field id? string
---@field as? string
---@field parent_task_id? string
---@field deps? (string|{from: string, kind?: string})[]
---@field done? boolean
---@field result? any
---@field superseded? boolean left out of its parent's handoff, as after a pivot

---Adds a task.
---@param args? plandb.args.add
---@return plandb.Task
function db:add(args) end

---@class plandb.args.add_many: plandb.Call
---@field tasks? plandb.args.add[]
---@field project_name? string
---@field project_description? string
---@field context? table[]

---Adds a flat list of tasks, all or none.
---@param args? plandb.args.add_many
---@return table
function db:add_many(args) end

---Changes a task's fields.
---@param task_id plandb.Task|string
---@param args? plandb.TaskFields
---@return plandb.Task
function db:update(task_id, args) end

---@class plandb.args.add_dep: plandb.Call
---@field kind? string

---Makes a task wait for another.
---@param task_id plandb.Task|string
---@param from_task plandb.Task|string
---@param args? plandb.args.add_dep
---@return table
function db:add_dep(task_id, from_task, args) end

---Removes a dependency.
---@param task_id plandb.Task|string
---@param from_task plandb.Task|string
---@param args? plandb.Call
---@return table
function db:remove_dep(task_id, from_task, args) end

---@class plandb.args.cancel: plandb.Call
---@field cascade? boolean
---@field effect? boolean

---Cancels a task.
---@param task_id plandb.Task|string
---@param args? plandb.args.cancel
---@return table
function db:cancel(task_id, args) end

---@class plandb.args.insert: plandb.TaskFields
---@field as? string
---@field effect? boolean

---Adds a task after one, and perhaps before another.
---@param task_id plandb.Task|string
---@param before_task? plandb.Task|string
---@param args? plandb.args.insert
---@return plandb.Task
function db:insert(task_id, before_task, args) end

---@class plandb.args.amend: plandb.Call
---@field effect? boolean

---Puts text in front of a task's description.
---@param task_id plandb.Task|string
---@param prepend string
---@param args? plandb.args.amend
---@return plandb.Task
function db:amend(task_id, prepend, args) end

---@class plandb.args.split: plandb.Call
---@field tasks? plandb.args.add[]
---@field effect? boolean

---Turns a task into subtasks.
---@param task_id? plandb.Task|string
---@param args? plandb.args.split
---@return table
---@overload fun(self: plandb.Database, args: plandb.args.split): table
function db:split(task_id, args) end

---@class plandb.args.decompose: plandb.Call
---@field tasks? plandb.args.add[]
---@field effect? boolean

---Gives a task subtasks.
---@param task_id plandb.Task|string
---@param args? plandb.args.decompose
---@return table
function db:decompose(task_id, args) end

---@class plandb.args.replan: plandb.Call
---@field tasks? plandb.args.add[]
---@field effect? boolean

---Replaces a task's remaining subtasks.
---@param task_id plandb.Task|string
---@param args? plandb.args.replan
---@return table
function db:replan(task_id, args) end

---@class plandb.args.pivot: plandb.Call
---@field tasks? plandb.args.add[]
---@field keep_done? boolean
---@field force? boolean
---@field effect? boolean

---Changes a task's approach, with new subtasks.
---@param task_id plandb.Task|string
---@param args? plandb.args.pivot
---@return table
function db:pivot(task_id, args) end

---@class plandb.args.merge: plandb.Call
---@field tasks? plandb.args.add[]
---@field project_name? string
---@field project_description? string
---@field context? table[]
---@field events? table[]

---Brings in tasks from another tracker.
---@param args? plandb.args.merge
---@return table
function db:merge(args) end

---The tasks that imports made, each with the `origin` that `merge` knows it by.
---@param args? plandb.Call
---@return table[]
function db:origins(args) end

---@class plandb.args.reopen: plandb.Call
---@field cascade? boolean
---@field reason? string
---@field effect? boolean

---Makes a done or cancelled task open again.
---@param task_id plandb.Task|string
---@param args? plandb.args.reopen
---@return table
function db:reopen(task_id, args) end

---@class plandb.args.move: plandb.Call
---@field parent_task_id? string
---@field top? boolean
---@field effect? boolean

---Gives a task another parent, or none.
---@param task_id plandb.Task|string
---@param args? plandb.args.move
---@return table
function db:move(task_id, args) end

---@class plandb.args.delete: plandb.Call
---@field effect? boolean

---Removes a task that was never worked on, with its subtree.
---@param task_id plandb.Task|string
---@param args? plandb.args.delete
---@return table
function db:delete(task_id, args) end

---@class plandb.args.block: plandb.TaskFields
---@field on? string the blocker, unless the fields describe a new one
---@field as? string
---@field note? string
---@field attempt? integer
---@field force? boolean
---@field effect? boolean

---Parks a task behind another.
---@param task_id? plandb.Task|string
---@param args? plandb.args.block
---@return table
function db:block(task_id, args) end

---@class plandb.args.defer: plandb.Call
---@field wake_at integer epoch milliseconds
---@field note? string
---@field attempt? integer
---@field force? boolean
---@field effect? boolean

---Holds a task until a time.
---@param task_id? plandb.Task|string
---@param args? plandb.args.defer
---@return plandb.DeferredTask
function db:defer(task_id, args) end
