---@meta _
-- Notes, artifacts, context and search.
-- luacheck: no unused

---@class plandb.Database
local db = {}

---Leaves a note on a task.
---@param task_id plandb.Task|string
---@param content string
---@param args? plandb.Call
---@return table
function db:note(task_id, content, args) end

---A task's notes.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return table[]
function db:notes(task_id, args) end

---@class plandb.args.write_artifact: plandb.Call
---@field kind? string
---@field mime_type? string
---@field metadata? any

---Stores bytes with a task.
---@param task_id plandb.Task|string
---@param name string
---@param content string
---@param args? plandb.args.write_artifact
---@return table
function db:write_artifact(task_id, name, content, args) end

---A task's artifact, with its content.
---@param task_id plandb.Task|string
---@param name string
---@param args? plandb.Call
---@return table
function db:read_artifact(task_id, name, args) end

---@class plandb.args.get_artifact: plandb.Call
---@field from? integer
---@field bytes? integer

---An artifact by its id; with `from` or `bytes`, only that part of its content.
---@param artifact_id string
---@param args? plandb.args.get_artifact
---@return table
function db:get_artifact(artifact_id, args) end

---A task's artifacts, without their content.
---@param task_id plandb.Task|string
---@param args? plandb.Call
---@return table[]
function db:artifacts(task_id, args) end

---@class plandb.args.add_context: plandb.Call
---@field kind? string
---@field tags? string[]
---@field task_id? string

---Records something that the project should remember.
---@param content string
---@param args? plandb.args.add_context
---@return table
function db:add_context(content, args) end

---@class plandb.args.contexts: plandb.Call
---@field kind? string
---@field task_id? string
---@field limit? integer
---@field offset? integer

---Context entries, newest first.
---@param args? plandb.args.contexts
---@return table[]
function db:contexts(args) end

---@class plandb.args.count_contexts: plandb.Call
---@field kind? string
---@field task_id? string

---How many context entries there are.
---@param args? plandb.args.count_contexts
---@return integer
function db:count_contexts(args) end

---Removes a context entry.
---@param context_id string
---@param args? plandb.Call
---@return table
function db:prune(context_id, args) end

---@class plandb.args.search: plandb.Call
---@field limit? integer

---Full-text matches, best first.
---@param query string
---@param args? plandb.args.search
---@return table[]
function db:search(query, args) end

---How many matches a search has.
---@param query string
---@param args? plandb.Call
---@return integer
function db:count_matches(query, args) end

---@class plandb.args.gc: plandb.Call
---@field before? integer|string
---@field limit? integer

---Removes a batch of old events, messages and unused blobs.
---@param args? plandb.args.gc
---@return table
function db:gc(args) end

---@class plandb.args.get_data: plandb.Call
---@field plugin? string
---@field key? string

---A plugin's value as JSON text; `db:store` is handier.
---@param args? plandb.args.get_data
---@return string?
function db:get_data(args) end

---@class plandb.args.set_data: plandb.Call
---@field plugin? string
---@field key? string
---@field payload? any
---@field expected? string

---Sets or removes a plugin's value.
---@param args? plandb.args.set_data
---@return boolean
function db:set_data(args) end

---@class plandb.args.data_keys: plandb.Call
---@field plugin? string

---A plugin's keys.
---@param args? plandb.args.data_keys
---@return string[]
function db:data_keys(args) end

---@class plandb.args.append_log: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field start integer how many bytes the attempt printed before these
---@field attempt? integer the latest by default

---Stores a chunk of what a running attempt prints.
---@param task_id plandb.Task|string
---@param content string
---@param args plandb.args.append_log
function db:append_log(task_id, content, args) end

---@class plandb.args.read_log: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer
---@field from? integer
---@field limit? integer
---@field bytes? integer

---The chunks that start at `from` or later; with `bytes`, those that overlap so many from there, cut to them.
---@param task_id plandb.Task|string
---@param args? plandb.args.read_log
---@return {start: integer, content: string}[]
function db:read_log(task_id, args) end

---@class plandb.args.log_end: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer
---@field before? integer

---Where the last chunk ends, of those that start before `before`.
---@param task_id plandb.Task|string
---@param args? plandb.args.log_end
---@return integer?
function db:log_end(task_id, args) end

---@class plandb.args.trim_log: plandb.Call
---@field review? integer the number of a review, if it is about that
---@field attempt? integer
---@field from? integer
---@field through? integer

---Removes the chunks that lie wholly between two places; by default all.
---@param task_id plandb.Task|string
---@param args? plandb.args.trim_log
---@return integer removed
function db:trim_log(task_id, args) end

---One note.
---@param note_id string
---@param args? plandb.Call
---@return table
function db:get_note(note_id, args) end

---Replaces a note's text.
---@param note_id string
---@param content string
---@param args? plandb.Call
---@return table
function db:edit_note(note_id, content, args) end

---Removes a note.
---@param note_id string
---@param args? plandb.Call
---@return table
function db:remove_note(note_id, args) end
