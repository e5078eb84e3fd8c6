---@meta _
-- Gates that plugins decide.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---@class plandb.args.at_gate: plandb.Call
---@field gate? string
---@field ahead? boolean all that have yet to pass it, also those still being worked on
---@field limit? integer

---The tasks that wait at a gate, by priority and then by age.
---@param args? plandb.args.at_gate
---@return plandb.GatedTask[]
function db:at_gate(args) end

---@class plandb.args.keep_at_gate: plandb.Call
---@field attempt? integer
---@field reason? string why it is held up
---@field pin? boolean nothing but the plugin's own decision may move it

---Leaves a task waiting.
---@param task_id plandb.Task|string
---@param args? plandb.args.keep_at_gate
---@return plandb.GatedTask
function db:keep_at_gate(task_id, args) end

---@class plandb.args.pass_gate: plandb.Call
---@field attempt? integer
---@field receipt? any
---@field files? string[]

---Makes a waiting task done.
---@param task_id plandb.Task|string
---@param args? plandb.args.pass_gate
---@return plandb.GatedTask
function db:pass_gate(task_id, args) end

---@class plandb.args.send_back: plandb.Call
---@field attempt? integer
---@field receipt? any

---Sends a waiting task back, which uses an attempt.
---@param task_id plandb.Task|string
---@param reason string
---@param args? plandb.args.send_back
---@return plandb.GatedTask
function db:send_back(task_id, reason, args) end
