-- How far each durable name has got in each project's events. A project's writers take turns, on either store, so its
-- events' ids rise in the order of their commits, and one number says it all.
local json = require "plandb.base.json"
local time = require "plandb.base.time"

local cursors = {}

local STORE = "durable hooks" -- src/engine/memory/gc.c reads it too
local LATE_MS = 60 * 1000

---By name and project. One of these that is missing has been forgotten, and must not start again from the beginning.
local opened_here = {}

---Times are epoch milliseconds.
---@class plandb.Cursor
---@field after integer the last event that it has seen
---@field since integer when the name began
---@field plugin? string
---@field tick_at? integer when its hooks asked for a tick
---@field holder? {id: string, place?: string, ends_at: integer} who delivers now
---@field error? string why the next event is not delivered yet
---@field is_ticking? boolean it is a tick that failed, and comes first
---@field retry_at? integer
---@field failures? integer of that event
---@field deaths? integer how many processes have ended in the middle of that event
---@field loops? integer how often its hooks have run away since it last caught up

---@param db plandb.Database
---@return plandb.Store # whose writes set off no hook
function cursors.store(db)
  return db:without_hooks():store(STORE)
end

---@param db plandb.Database
---@return integer
function cursors.latest_event(db)
  local latest = db:events({ newest = true, limit = 1 })[1]
  return latest and latest.id or 0
end

---@param db plandb.Database
---@return table<string, plandb.Hook[]> # the durable hooks that serve this plan here, by name
function cursors.hooks(db)
  local named = {}
  for _, hook in ipairs(require("plandb.runtime.plugins.hooks").matching(db, "durable")) do
    named[hook.durable] = named[hook.durable] or {}
    table.insert(named[hook.durable], hook)
  end
  return named
end

---Whether a project is younger than a name, so that nothing in it is history to that name.
---@param db plandb.Database
---@param name string
---@return boolean
local function was_made_under(db, name)
  local own = db:get_project()
  if db.link.first_projects and not db.link.first_projects[own.id] and not opened_here[name .. " " .. own.id] then
    return true
  end
  for _, project in ipairs(db:projects()) do
    local cursor = cursors.store(db:with { project = project.id }):get(name)
    if cursor and cursor.since < time.parse(own.created_at) then
      return true
    end
  end
  return false
end

---A process may outlive `plugin disable`, and must not bring back what that forgot.
---@param plugin? plandb.Plugin
---@return boolean
local function is_removed(plugin)
  if not (plugin and plugin.folder) then
    return false
  end
  local path = plugin.source == "bundled" and plugin.user_path or plugin.path
  return not require("plandb.native.files").kind(path)
end

---A name's cursor. A new name starts after the latest event.
---@param db plandb.Database
---@param hook plandb.Hook one of the name's
---@return plandb.Cursor?
function cursors.open(db, hook)
  local store, name = cursors.store(db), hook.durable
  local cursor = store:get(name)
  if not (cursor or is_removed(hook.plugin)) then
    local after = was_made_under(db, name) and 0 or cursors.latest_event(db)
    store:swap(name, nil, { after = after, since = db:clock(), plugin = hook.plugin and hook.plugin.name })
    cursor = store:get(name)
  end
  opened_here[name .. " " .. db.project] = true
  return cursor
end

---Starts each new name, in every project.
---@param db plandb.Database
---@param hooks plandb.Hook[]
---@return table<string, true> projects
function cursors.enrol(db, hooks)
  local projects, opened = {}, {}
  for _, project in ipairs(db:projects()) do
    projects[project.id] = true
    for _, hook in ipairs(hooks) do
      if hook.durable and opened[hook.durable] ~= project.id then
        opened[hook.durable] = project.id
        cursors.open(db:with { project = project.id }, hook)
      end
    end
  end
  return projects
end

---Removes cursors from every project.
---@param db plandb.Database
---@param is_meant fun(name: string, cursor: plandb.Cursor): boolean
---@return boolean any
function cursors.forget(db, is_meant)
  local any = false
  for _, project in ipairs(db:exists() and db:projects() or {}) do
    local store = cursors.store(db:with { project = project.id })
    for _, name in ipairs(store:keys()) do
      local cursor = store:get(name)
      if cursor and is_meant(name, cursor) then
        store:set(name, nil)
        any = true
      end
    end
  end
  return any
end

---@param db plandb.Database
---@param cursor plandb.Cursor
---@param latest integer the project's last event
---@return number # seconds until there is something to deliver, and nobody else at it
function cursors.due_in(db, cursor, latest)
  local due_at = cursor.retry_at or (cursor.after < latest or cursor.holder) and 0 or cursor.tick_at
  return due_at and math.max(0, due_at - db:clock()) / 1000 or math.huge
end

---@class plandb.DurableState
---@field name string
---@field plugin? string
---@field state "current"|"delivering"|"behind"|"late"|"failing"
---@field after integer
---@field waiting_since? string the time of the oldest event that it has not seen
---@field error? string
---@field failures? integer
---@field retry_at? string

---@param db plandb.Database
---@return plandb.DurableState[]
function cursors.list(db)
  local store, states = db:store(STORE), json.array {}
  for _, name in ipairs(store:keys()) do
    local cursor, now = store:get(name) or { after = math.maxinteger }, db:clock()
    local unseen = db:events({ after = cursor.after, limit = 1 })[1]
    states[#states + 1] = json.record("name plugin state after waiting_since error failures retry_at", {
      name = name,
      plugin = cursor.plugin,
      state = cursor.error and "failing"
        or cursor.holder and cursor.holder.ends_at > now and "delivering"
        or unseen and (now - time.parse(unseen.timestamp) > LATE_MS and "late" or "behind")
        or "current",
      after = cursor.after,
      waiting_since = unseen and unseen.timestamp,
      error = cursor.error,
      failures = cursor.failures,
      retry_at = cursor.retry_at and time.format(cursor.retry_at),
    })
  end
  return states
end

---Those that a person should hear of.
---@param db plandb.Database
---@return plandb.DurableState[]? # nil if there are none
function cursors.troubled(db)
  local troubled = {}
  for _, hook in ipairs(cursors.list(db)) do
    troubled[#troubled + 1] = (hook.state == "failing" or hook.state == "late") and hook or nil
  end
  return troubled[1] and troubled or nil
end

return cursors
