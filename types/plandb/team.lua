---@meta _
-- Approvals, agents and messages.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---@class plandb.args.approve: plandb.Call
---@field review? integer refused unless the judge holds the review of this number
---@field by? string
---@field comment? string

---Answers a gate, a review or a question with yes.
---@param task_id plandb.Task|string
---@param args? plandb.args.approve
---@return plandb.Task
function db:approve(task_id, args) end

---@class plandb.args.reject: plandb.Call
---@field review? integer refused unless the judge holds the review of this number
---@field by? string
---@field comment? string

---Answers one with no.
---@param task_id plandb.Task|string
---@param args? plandb.args.reject
---@return plandb.Task
function db:reject(task_id, args) end

---@class plandb.args.ask: plandb.Call
---@field task_id? string
---@field attempt? integer
---@field force? boolean

---Asks for approval in the middle of a task.
---@param text string
---@param args? plandb.args.ask
---@return table
function db:ask(text, args) end

---Marks the last answer as heard; false if there was no new one.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return boolean
function db:collect_answer(task_id, args) end

---A task's questions.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return table[]
function db:asks(task_id, args) end

---@class plandb.args.register_agent: plandb.Call
---@field description? string
---@field skills? string[]
---@field role? string
---@field card? any

---Registers an agent, or updates it.
---@param name string
---@param args? plandb.args.register_agent
---@return table
function db:register_agent(name, args) end

---Removes an agent, and releases its tasks.
---@param name string
---@param args? plandb.Call
---@return table
function db:deregister_agent(name, args) end

---@class plandb.args.agent_heartbeat: plandb.Call
---@field state? string
---@field task_id? string
---@field progress? integer

---Says that the agent is alive.
---@param args? plandb.args.agent_heartbeat
---@return table
function db:agent_heartbeat(args) end

---One agent.
---@param name string
---@param args? plandb.Call
---@return table
function db:get_agent(name, args) end

---@class plandb.args.agents: plandb.Call
---@field all? boolean

---The agents.
---@param args? plandb.args.agents
---@return table[]
function db:agents(args) end

---@class plandb.args.holdings: plandb.Call
---@field limit? integer
---@field own? boolean only the caller's

---Who holds which task, and for how long; the longest held first, of those that the limit lets it read.
---@param args? plandb.args.holdings
---@return table[]
function db:holdings(args) end

---@class plandb.args.send: plandb.Call
---@field id? string
---@field type? string
---@field payload? any
---@field reply_to? string
---@field correlation_id? string

---Sends a message.
---@param to string
---@param text string
---@param args? plandb.args.send
---@return table
function db:send(to, text, args) end

---@class plandb.args.broadcast: plandb.Call
---@field id? string
---@field type? string
---@field payload? any
---@field reply_to? string
---@field correlation_id? string

---Sends a message to every agent.
---@param text string
---@param args? plandb.args.broadcast
---@return table
function db:broadcast(text, args) end

---@class plandb.args.inbox: plandb.Call
---@field after? integer|string
---@field limit? integer

---`{messages, unread}`: what the agent has not acknowledged.
---@param args? plandb.args.inbox
---@return table
function db:inbox(args) end

---@class plandb.args.ack: plandb.Call
---@field through? integer

---Acknowledges one message, or all through a sequence number.
---@param message_id? string
---@param args? plandb.args.ack
---@return table[]
---@overload fun(self: plandb.Database, args: plandb.args.ack): table[]
function db:ack(message_id, args) end

---Withdraws a message.
---@param message_id string
---@param args? plandb.Call
---@return table
function db:cancel_message(message_id, args) end

---One message.
---@param message_id string
---@param args? plandb.Call
---@return table
function db:get_message(message_id, args) end

---@class plandb.args.messages: plandb.Call
---@field from? string
---@field to? string
---@field type? string
---@field correlation_id? string
---@field thread? string
---@field after? integer|string
---@field before? integer|string
---@field limit? integer
---@field newest? boolean

---Messages, oldest first.
---@param args? plandb.args.messages
---@return table[]
function db:messages(args) end

---@class plandb.args.count_messages: plandb.Call
---@field from? string
---@field to? string
---@field type? string
---@field correlation_id? string
---@field thread? string
---@field after? integer|string
---@field before? integer|string

---How many messages match.
---@param args? plandb.args.count_messages
---@return integer
function db:count_messages(args) end

---@class plandb.args.answer: plandb.Call
---@field by? string

---Answers a task's question in words.
---@param task_id plandb.Task|string
---@param text string
---@param args? plandb.args.answer
---@return plandb.Task
function db:answer(task_id, text, args) end

---@class plandb.Token
---@field name string of the agent that it stands for
---@field admin boolean
---@field created_at string

---Stores the hash of a new HTTP token, for the whole database.
---@param name string
---@param sha256 string
---@param args? {admin?: boolean}
---@return plandb.Token
function db:add_token(name, sha256, args) end

---The tokens, or the one with a hash.
---@param args? {sha256?: string}
---@return plandb.Token[]
function db:tokens(args) end

---Removes a token.
---@param name string
---@param args? plandb.Call
---@return plandb.Token
function db:revoke_token(name, args) end
