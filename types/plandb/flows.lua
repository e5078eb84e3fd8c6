---@meta _
-- Flows: what their functions get, and the operations beneath them.
-- luacheck: no unused

---@class plandb.Step
---@field id string
---@field name? string

---@class plandb.FlowRun
---@field id string
---@field title string
---@field description? string
---@field partial? boolean set it to finish as only partly done
---@field parts plandb.Step[] its children that it did not make
---@field handoff {from_task: string, from_title: string, result?: any, status: string}[]
---@field task fun(self: plandb.FlowRun, name: string, fields?: table): plandb.Step
---@field await fun(self: plandb.FlowRun, step: plandb.Step): plandb.Task
---@field all fun(self: plandb.FlowRun, steps: plandb.Step[]): plandb.Task[]
---@field any fun(self: plandb.FlowRun, steps: plandb.Step[]): plandb.Task?
---@field sleep fun(self: plandb.FlowRun, name: string, duration: number|string)
---@field signal fun(self: plandb.FlowRun, name: string, options?: {timeout?: number|string}): any
---@field once fun(self: plandb.FlowRun, name: string, compute: fun(): any): any

---@class plandb.FlowTask: plandb.Task
---@field flow string
---@field flow_stage "held"|"due"|"listening"|"waiting"|"returned"

---@class plandb.Database
local db = {}

---Runs the flows that are due, as every write does.
---@return boolean has_moved
function db:move_flows() end

---@class plandb.args.flows: plandb.Call
---@field due? boolean
---@field limit? integer

---The running flows, those that are due first.
---@param args? plandb.args.flows
---@return plandb.FlowTask[]
function db:flows(args) end

---@class plandb.args.signal: plandb.Call
---@field payload? any

---Sends a flow a signal.
---@param task_id plandb.Task|string
---@param name string
---@param args? plandb.args.signal
---@return {id: string, name: string, number: integer}
function db:signal(task_id, name, args) end

---A flow's record, with its `input`, `turn`, `steps`, and the values that it has `kept`.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return table
function db:flow_state(task_id, args) end

---Stores all that one run of a flow's function did.
---@param task_id plandb.Task|string
---@param args? table
---@return boolean was_stored false if the flow is past that turn
function db:advance_flow(task_id, args) end

---Records a value in a flow, unless it has one of that name.
---@param task_id plandb.Task|string
---@param name string
---@param args? plandb.args.signal
---@return {payload: any} # the one that stands
function db:keep_in_flow(task_id, name, args) end
