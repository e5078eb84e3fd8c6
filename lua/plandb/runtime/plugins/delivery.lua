-- Handing a project's events to its durable hooks: in order, at least once, and outside the write lock.
local Turn = require "plandb.runtime.plugins.turn"
local cursors = require "plandb.runtime.plugins.cursors"
local hooks = require "plandb.runtime.plugins.hooks"
local json = require "plandb.base.json"
local steady = require("plandb.native.system").steady
local text = require "plandb.base.text"
local waiting = require "plandb.base.waiting"

local delivery = {}

local PAGE, MAX_DEPTH, MAX_DEATHS, ERROR_BYTES = 200, 8, 3, 2000
local FIRST_DELAY_MS, LONGEST_DELAY_MS, LONGEST_TICK_SECONDS = 1000, 5 * 60 * 1000, 1e9
local WHILE_TAKEN_SECONDS = 1 -- the end of another's turn wakes us, but its death does not

---@class plandb.DeliveryOptions
---@field at_once? boolean to try a failing name before its back-off is over
---@field skip? string a name whose failing event is to be passed over
---@field deadline? number by the steady clock, after which no hook is begun
---@field pulse? fun() called now and then, however slow the hooks are

---@class plandb.Delivery: plandb.DeliveryOptions
---@field due_in number seconds until there may be more to do
---@field delivered integer how many events and ticks the hooks took
---@field problems string[]
---@field package depths table<integer, integer> for each event that a hook caused, how many hooks led to it
---@field package depth integer that of the event in hand

---@type plandb.Delivery?
local under_way

---Learns of events that this process has just made.
---@param range plandb.EventRange
---@return boolean # whether a durable hook made them
function delivery.note_events(range)
  for id = range.first, under_way and range.last or 0 do
    under_way.depths[id] = under_way.depth + 1
  end
  return under_way ~= nil
end

---@param run plandb.Delivery
---@param turn plandb.Turn
---@param message string
local function back_off(run, turn, message)
  local cursor = turn.cursor
  cursor.failures = (cursor.failures or 0) + 1
  local doublings = math.min(math.max(cursor.failures, cursor.loops or 0) - 1, 20)
  cursor.retry_at = turn.db:clock() + math.min(FIRST_DELAY_MS << doublings, LONGEST_DELAY_MS)
  cursor.error = text.hide_passwords(text.head(text.valid(message), ERROR_BYTES))
  table.insert(run.problems, ("the hook %s will be tried again: %s"):format(turn.name, cursor.error))
end

---@param cursor plandb.Cursor
local function clear_failure(cursor)
  cursor.error, cursor.retry_at, cursor.failures, cursor.deaths = nil, nil, nil, nil
  cursor.is_ticking = nil
end

---Gives one event to those of a name's hooks that want it.
---@param run plandb.Delivery
---@param turn plandb.Turn
---@param named plandb.Hook[]
---@param event table
---@return boolean ok
---@return boolean? has_acted whether any did more than ask for a tick
local function offer(run, turn, named, event)
  local cursor, has_acted, is_wanted = turn.cursor, false, false
  run.depth = run.depths[event.id or turn.name] or 0
  for _, hook in ipairs(named) do
    if hook.name == event.event_type or hook.name == "*" and event.id then
      if run.depth > MAX_DEPTH then
        cursor.loops = (cursor.loops or 0) + 1
        back_off(run, turn, "its hooks cause the events that they follow, without end; let them skip what they made")
        return false
      end
      local ok, outcome = hooks.invoke(hook, turn.db:with {}, event)
      if not ok then
        back_off(run, turn, outcome.message)
        return false
      elseif math.type(outcome) and outcome >= 0 then
        local tick_at = turn.db:clock() + math.ceil(math.min(outcome, LONGEST_TICK_SECONDS) * 1000)
        turn.tick_at = math.min(turn.tick_at or tick_at, tick_at)
        run.depths[turn.name] = event.id and run.depth or run.depth + 1 -- so ticks cannot follow ticks for ever
      end
      is_wanted, has_acted = true, has_acted or outcome ~= 0
    end
  end
  run.delivered = run.delivered + (is_wanted and 1 or 0)
  return true, has_acted
end

---@param run plandb.Delivery
---@param turn plandb.Turn
---@param named plandb.Hook[]
---@return boolean ok
local function tick(run, turn, named)
  local db = turn.db
  local event = { event_type = "tick", project_id = db.project }
  event.timestamp, turn.tick_at = require("plandb.base.time").format(db:clock()), nil
  turn.cursor.is_ticking = true
  local ok = offer(run, turn, named, json.record("id task_id project_id agent_id event_type payload timestamp", event))
  if ok then
    turn.cursor.tick_at = turn.tick_at
    clear_failure(turn.cursor)
  end
  return ok
end

---Delivers the events that there are now, and then a tick if one is due.
---@param run plandb.Delivery
---@param turn plandb.Turn
---@param named plandb.Hook[]
local function catch_up(run, turn, named)
  local db, cursor = turn.db, turn.cursor
  local latest = cursors.latest_event(db)
  if cursor.is_ticking and not tick(run, turn, named) then
    return
  end
  turn.tick_at = cursor.tick_at
  while cursor.after < latest do
    local page = db:events { after = cursor.after, through = latest, limit = PAGE }
    for _, event in ipairs(page) do
      local id = event.id
      if steady() > (run.deadline or math.huge) or not turn:is_ours() then
        return
      end
      local ok, has_acted = offer(run, turn, named, event)
      if not ok then
        return
      end
      cursor.after, cursor.tick_at = id, turn.tick_at
      clear_failure(cursor)
      if has_acted then
        turn:save()
        waiting.attend()
      end
    end
    cursor.after = #page < PAGE and latest or cursor.after
    waiting.attend()
  end
  if cursor.tick_at and cursor.tick_at <= db:clock() and turn:is_ours() then
    tick(run, turn, named)
  else
    clear_failure(cursor)
  end
  if cursor.loops and not cursor.error and cursors.latest_event(db) == latest then
    cursor.loops = nil
  end
end

---@param turn plandb.Turn
local function skip_failure(turn)
  local cursor = turn.cursor
  local event = turn.db:events({ after = cursor.after, limit = 1 })[1]
  if cursor.is_ticking then
    cursor.tick_at = nil
  elseif cursor.error and event then
    cursor.after = event.id
  end
  clear_failure(cursor)
end

---@param run plandb.Delivery
---@param db plandb.Database
---@param named plandb.Hook[]
---@param is_first boolean whether this is the name's first turn of the run
---@return number seconds until it is due; 0 after a turn, since others leave their events to whoever has it
local function serve(run, db, named, is_first)
  local name, cursor = named[1].durable, cursors.open(db, named[1])
  local due_in = cursor and cursors.due_in(db, cursor, cursors.latest_event(db)) or math.huge
  local is_forced = is_first and run.at_once
  if due_in > 0 and not (is_forced and cursor and cursor.error) then
    return due_in
  end
  local turn <close> = Turn.take(db, name)
  if not turn then
    return WHILE_TAKEN_SECONDS
  end
  local _ <close> = waiting.meanwhile(function()
    if not db.link.uncommitted then
      pcall(turn.renew, turn) -- a database that is away for a moment must not end the hook's program
      if run.pulse then
        pcall(run.pulse)
      end
    end
  end)
  if is_first and run.skip == name then
    skip_failure(turn)
  end
  if (turn.cursor.deaths or 0) >= MAX_DEATHS then -- or a hook that brings its process down would do so to every command
    turn.cursor.deaths = MAX_DEATHS - 2
    back_off(run, turn, "the processes that ran it keep ending in the middle of it")
  elseif is_forced or (turn.cursor.retry_at or 0) <= db:clock() then
    catch_up(run, turn, named)
  end
  return 0
end

---The handle that the hooks get. It is nobody's, whoever happens to deliver: it has no name, and no token's limits.
---@param db plandb.Database
---@param project_id string
---@return plandb.Database
local function impartial(db, project_id)
  local fields = { path = db.path, label = db.label, now = db.now, link = db.link, project = project_id }
  fields.is_attended = db.is_attended
  return setmetatable(fields, getmetatable(db))
end

---Delivers all that is due, until nothing is.
---@param db plandb.Database
---@param project_ids string[]
---@param options? plandb.DeliveryOptions
---@return plandb.Delivery
function delivery.run(db, project_ids, options)
  local run = json.merge({ due_in = math.huge, delivered = 0, problems = {}, depths = {}, depth = 0 }, options or {})
  if under_way or db:scope_of_plugins().blocked then
    return run
  end
  under_way = run
  local _ <close> = setmetatable({}, {
    __close = function()
      under_way = nil
    end,
  })
  local named, is_first = cursors.hooks(db), true
  local names = json.keys(named)
  table.sort(names)
  local has_failed = {} -- one try a run: a slow failure may outlast its own back-off
  repeat
    local has_served = false
    run.due_in = math.huge
    for _, project_id in ipairs(project_ids) do
      for _, name in ipairs(names) do
        local key, problems = project_id .. " " .. name, #run.problems
        local due_in = has_failed[key] or serve(run, impartial(db, project_id), named[name], is_first)
        has_failed[key] = has_failed[key] or #run.problems > problems and FIRST_DELAY_MS / 1000
        run.due_in, has_served = math.min(run.due_in, due_in), has_served or due_in == 0
      end
    end
    is_first = false
  until not has_served or steady() > (run.deadline or math.huge)
  return run
end

return delivery
