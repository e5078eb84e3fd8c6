-- One run of a flow's function, from the top. What is on record answers at once; the first thing that is not ends the
-- run, by an error that nothing can usefully catch. Only `once` writes: the rest is gathered in `changes`.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local text = require "plandb.base.text"
local time = require "plandb.base.time"

local MOST_NEW_STEPS, NAME_BYTES, ID_BYTES, NAMED_IN_NOTE = 50000, 200, 100, 3
local SUSPENDED = "the flow waits here, and will be run again"

---@class plandb.Step
---@field id string
---@field name string

---@class plandb.Replay
---@field face plandb.FlowRun what the function gets
---@field changes table the arguments of db:advance_flow
---@field is_suspended? boolean
---@field is_put_off? boolean it can neither go on nor be blamed
---@field private db plandb.Database
---@field private state table
---@field private steps table<string, table> those that exist, by id
---@field private kept table<string, {payload: any}>
---@field private used table<string, true> the names that this run has met
---@field private signals table<string, {asked: integer, taken: integer}>
---@field private lock? file*
local Replay = {}
Replay.__index = Replay

---What the function may call. Each gets the replay in place of the flow.
local CALLS = {}

---@param ok any
---@param message string
---@param ... any for its format
local function expect(ok, message, ...)
  if not ok then
    errors.raise("bad_request", message:format(...))
  end
end

---@private
---@param changes table
function Replay:suspend(changes)
  json.merge(self.changes, changes)
  self.is_suspended = true
  error(SUSPENDED, 0)
end

---Calls on the database. If that is away, the flow stays due.
---@private
---@param method string
---@param ... any
---@return any
function Replay:ask(method, ...)
  local ok, answer = pcall(self.db[method], self.db, ...)
  self.is_put_off = not ok and errors.is_passing(errors.from(answer)) or self.is_put_off
  return ok and answer or error(answer, 0)
end

---@private
---@param key string
---@param payload any
function Replay:keep(key, payload)
  self.kept[key] = { name = key, payload = payload }
  table.insert(self.changes.keep, self.kept[key])
end

---@private
---@param name any
function Replay:use(name)
  local is_name = type(name) == "string" and #name > 0 and #name <= NAME_BYTES and text.safe(name) == name
  expect(is_name, "a step, sleep or value needs a name, of up to %d bytes of text", NAME_BYTES)
  expect(not self.used[name], "the name '%s' is used twice in one run", name)
  self.used[name] = true
end

---A step's id follows from its name, which is how it is known again.
---@param flow_id string
---@param name string
---@return string
local function id_of(flow_id, name)
  local id = flow_id .. "." .. name
  if name:find("^[%w_-]+$") and #id <= ID_BYTES then
    return id
  end
  return ("%s.%s"):format(flow_id:sub(1, ID_BYTES // 2), require("plandb.native.text").sha256(id):sub(1, 12))
end

---@param flow_id string
---@param id string of one of its children
---@return boolean # whether flow:task made it, and not a split or a plan
local function is_step_of(flow_id, id)
  local beginning = #flow_id > ID_BYTES // 2 and flow_id:sub(1, ID_BYTES // 2) or flow_id .. "."
  return id:sub(1, #beginning) == beginning
end

---@param dep any a step, a task, an id, or {from, kind}
---@return any # as the engine takes it
local function dependency(dep)
  if type(dep) == "table" and dep.from then
    return { from = dependency(dep.from), kind = dep.kind }
  end
  return type(dep) == "table" and dep.id or dep
end

---@param name string
---@param fields? table
---@return plandb.Step
function CALLS:task(name, fields)
  self:use(name)
  expect(type(fields or {}) == "table", "the fields of the step %s must be a table", name)
  local id, new = id_of(self.state.id, name), self.changes.tasks
  if not self.steps[id] then
    expect(#new < MOST_NEW_STEPS, "it is past the limit of %d steps, values and signals in one flow", MOST_NEW_STEPS)
    local flow = self.state
    local task =
      { title = name, priority = flow.priority, kind = flow.kind, tags = flow.tags, assignee = flow.assignee }
    json.merge(task, fields or {})
    expect(
      not (task.id or task.as or task.parent_task_id or task.parent),
      "the step %s gets its id and parent from the flow",
      name
    )
    local deps = type(task.deps) == "table" and not task.deps.id and task.deps or { task.deps }
    task.id, task.deps = id, {}
    for index, dep in ipairs(deps) do
      task.deps[index] = dependency(dep)
    end
    require("plandb.runtime.flows.known").check(self.db, task)
    new[#new + 1], self.steps[id] = task, false
  end
  return { id = id, name = name }
end

---@param task? table|false
---@return boolean
local function is_done(task)
  return task and (task.status == "done" or task.status == "done_partial") or false
end

---A step's task, if it has ended. A failure that the function has once seen stays one, though the step is then
---cancelled: or its later runs would take another path than the earlier ones did.
---@private
---@param id string
---@return table?
function Replay:outcome(id)
  local task, seen = self.steps[id], self.kept["failure of " .. id]
  if seen and task then
    task.status, task.error, task.result = "failed", seen.payload, nil
  end
  local has_ended = task and (task.completed_at or task.status == "failed" and (seen or not task.retry_at))
  return has_ended and task or nil
end

---@private
---@param task table which the function is about to see
---@return table task
function Replay:reveal(task)
  if task.status == "failed" and not self.kept["failure of " .. task.id] then
    self:keep("failure of " .. task.id, task.error or "")
    table.insert(self.changes.cancel, task.id) -- the function deals with it, so it needs no person
  elseif is_done(task) and task.is_composite and not task.flow and task.result == nil then -- its agent split it
    local parts =
      { within = task.id, only = "leaves", status = { "done", "done_partial" }, order = "recent", limit = 1 }
    json.carry(task, self:ask("list", parts)[1] or {}, "result")
  end
  return task
end

---@private
---@param steps any
---@return string[] ids
---@return string[] open those that have not ended
function Replay:sort_out(steps)
  expect(type(steps) == "table" and not steps.id, "a list of steps is needed, as in { first, second }")
  local ids, open = {}, {}
  for index, step in ipairs(steps) do
    local id = type(step) == "table" and step.id or step
    expect(self.steps[id] ~= nil, "%s is no step of this flow; flow:task makes one", tostring(id))
    ids[index], open[#open + 1] = id, not self:outcome(id) and id or nil
  end
  return ids, open
end

---@param ids string[]
---@return string
local function listed(ids)
  return #ids > NAMED_IN_NOTE and #ids .. " steps" or table.concat(ids, ", ")
end

---@param steps plandb.Step[]
---@return table[] tasks
function CALLS:all(steps)
  local ids, open = self:sort_out(steps)
  if open[1] then
    self:suspend { awaits = open, note = "waits for " .. listed(open) }
  end
  local tasks = json.array {}
  for index, id in ipairs(ids) do
    tasks[index] = self:reveal(self:outcome(id))
  end
  return tasks
end

---@param step plandb.Step
---@return table task
function CALLS:await(step)
  expect(type(step) == "string" or type(step) == "table" and step.id, "await takes one step; flow:all takes several")
  return CALLS.all(self, { step })[1]
end

---@param steps plandb.Step[]
---@return table? winner nil if none succeeded
function CALLS:any(steps)
  local ids, open = self:sort_out(steps)
  local winner
  for _, id in ipairs(ids) do
    local task = self:outcome(id)
    winner = is_done(task) and not (winner and winner.completed_at <= task.completed_at) and task or winner
  end
  if winner then
    for _, id in ipairs(ids) do
      self.changes.cancel[#self.changes.cancel + 1] = not (self.steps[id] or {}).completed_at and id or nil
    end
  elseif open[1] then
    self:suspend { awaits = ids, any = true, note = "waits for the first of " .. listed(ids) }
  else
    CALLS.all(self, ids)
  end
  return winner and self:reveal(winner)
end

---When a wait that began in this run, or an earlier one, is over.
---@private
---@param key string
---@param duration number|string
---@return integer? # nil if it is over now
function Replay:deadline(key, duration)
  self.now = self.now or self:ask("clock")
  if not self.kept[key] then
    local seconds = type(duration) == "string" and text.duration(duration) or duration
    expect(
      type(seconds) == "number" and seconds >= 0 and seconds < 1e10,
      "'%s' is no duration, as 90 or '2h' is",
      duration
    )
    self:keep(key, self.now + math.ceil(seconds * 1000))
  end
  return self.kept[key].payload > self.now and self.kept[key].payload or nil
end

---@param name string
---@param duration number|string
function CALLS:sleep(name, duration)
  self:use(name)
  local ends_at = not self.kept["slept " .. name] and self:deadline("sleep " .. name, duration)
  if ends_at then
    self:suspend { wake_at = ends_at, note = ("sleeps until %s (%s)"):format(time.format(ends_at), name) }
  elseif not self.kept["slept " .. name] then -- for good, even if the clock is set back
    self:keep("slept " .. name, true)
  end
end

---@param name string
---@param options? {timeout?: number|string}
---@return any payload true if it had none; nil after the timeout
function CALLS:signal(name, options)
  expect(type(name) == "string" and name:find("^%S+$"), "a signal needs a name of one word")
  expect(type(options or {}) == "table", "the options of a signal are a table, as in { timeout = '1h' }")
  local count, timeout = self.signals[name] or { asked = 0, taken = 0 }, (options or {}).timeout
  self.signals[name], count.asked = count, count.asked + 1
  local call, signal = count.asked .. " " .. name, self.kept[("signal %d %s"):format(count.taken + 1, name)]
  local sent, limit = self.kept[("time of signal %d %s"):format(count.taken + 1, name)], self.kept["timeout " .. call]
  if self.kept["missed " .. call] then
    return nil
  elseif signal and not (timeout and limit and sent.payload > limit.payload) then
    count.taken = count.taken + 1
    return (signal.payload == nil or signal.payload == json.null) or signal.payload
  end
  local ends_at = timeout and self:deadline("timeout " .. call, timeout)
  if timeout and not ends_at then
    return self:keep("missed " .. call, true)
  end
  local note = ("waits for: plandb signal %s %s"):format(self.state.id, text.shell_word(name))
  self:suspend {
    listens = true,
    wake_at = ends_at,
    note = ends_at and note .. ", until " .. time.format(ends_at) or note,
  }
end

---Every waiting process runs a due flow. Of those on one machine, only one goes on into what may be slow or costly.
---@private
function Replay:go_alone()
  if self.lock or self.db.path == ":memory:" then
    return
  end
  local files = require "plandb.base.files"
  self.lock_path = files.beside(self.db, (".plandb/flow-%s.lock"):format(self.state.id))
  local can_lock, lock = pcall(files.try_lock, self.lock_path)
  if not can_lock then -- as in a folder that cannot be written
    return
  end
  self.lock = lock
  local now = self.lock and self:ask("flow_state", self.state.id)
  if not now or now.turn ~= self.state.turn or #now.kept ~= #self.state.kept then
    self.is_put_off = true
    error(SUSPENDED, 0)
  end
end

---@param name string
---@param compute fun(): any
---@return any value as JSON keeps it
function CALLS:once(name, compute)
  self:use(name)
  expect(type(compute) == "function", "once needs a function")
  local key = "once " .. name
  if not self.kept[key] then
    self:go_alone()
    self.is_computing = true
    local _ <close> = setmetatable({}, {
      __close = function()
        self.is_computing = false
      end,
    })
    self.kept[key] = self:ask("keep_in_flow", self.state.id, key, { payload = (compute()) })
  end
  local value = self.kept[key].payload
  if value ~= json.null then
    return value
  end
end

---@private
---@return plandb.FlowRun
function Replay:make_face()
  local state = self.state
  local face = { id = state.id, title = state.title, description = state.description, parts = {} }
  for _, child in ipairs(state.steps) do
    face.parts[#face.parts + 1] = not is_step_of(state.id, child.id) and { id = child.id } or nil
  end
  for name, call in pairs(CALLS) do
    face[name] = function(given, ...)
      expect(given == face, "write flow:%s(...), with a colon", name)
      expect(not self.is_computing, "flow:%s cannot be called inside flow:once, which later runs skip", name)
      if self.is_suspended or self.is_put_off then
        error(SUSPENDED, 0)
      end
      return call(self, ...)
    end
  end
  return setmetatable(face, {
    __index = function(_, key)
      if key == "handoff" then
        face.handoff = self:ask("work_order", state.id).handoff
        return face.handoff
      end
    end,
  })
end

---@param db plandb.Database
---@param state table from db:flow_state
---@return plandb.Replay
function Replay.new(db, state)
  local self = { db = db, state = state, steps = {}, kept = {}, used = {}, signals = {} }
  self.changes = { tasks = {}, keep = {}, cancel = {} }
  for _, step in ipairs(state.steps) do
    self.steps[step.id] = step
  end
  for _, record in ipairs(state.kept) do
    self.kept[record.name] = record
  end
  self.face = setmetatable(self, Replay):make_face()
  return self
end

---@param result any
---@return table changes
function Replay:returns(result)
  return json.merge(self.changes, { returns = true, result = result, partial = rawget(self.face, "partial") == true })
end

Replay.is_step_of = is_step_of

function Replay:__close()
  if self.lock then
    os.remove(self.lock_path)
    self.lock:close()
  end
end

return Replay
