-- When durable hooks get their events. There is no daemon: whoever writes to the plan, or waits for it, delivers.
local cursors = require "plandb.runtime.plugins.cursors"
local delivery = require "plandb.runtime.plugins.delivery"
local errors = require "plandb.base.errors"
local hooks = require "plandb.runtime.plugins.hooks"
local registry = require "plandb.runtime.registry"
local steady = require("plandb.native.system").steady

local durable = {}

local PASSING_SECONDS = 30 -- of a backlog that a process with other business takes on
local AFTER_AN_ERROR = 5

---@param event_type string
---@param body function
---@param name any
function durable.register(event_type, body, name)
  if type(name) ~= "string" or not name:find("^%a[%w_.-]*$") or #name > 100 then
    errors.raise("bad_request", "a durable hook needs a name of letters, digits, _, . and -", '{ durable = "audit" }')
  end
  local own = registry.acting_plugin()
  for _, hook in ipairs(registry.hooks) do
    local other = hook.durable == name and hook.plugin
    if own and other and other ~= own and (other.folder == own.folder or not (other.folder and own.folder)) then
      errors.raise("conflict", ("the durable name %s is taken by %s"):format(name, other.path), "choose another name")
    end
  end
  registry.add_hook("durable", event_type, body)
  registry.hooks[#registry.hooks].durable, registry.has_durable = name, true
end

---Starts new names before a handle's first write, so that a kill straight after it loses nothing.
---@param db plandb.Database
function durable.before_write(db)
  local link = db.link
  link.has_written = true
  if link.enrolled_hooks ~= #registry.hooks then
    local projects = cursors.enrol(db, hooks.matching(db, "durable"))
    link.first_projects = projects
    link.enrolled_hooks = not link.uncommitted and #registry.hooks or nil -- a transaction may yet be rolled back
  end
end

---Whether this process may run durable hooks at all. A job leaves them to its worker, and a hook to its caller.
---@param db plandb.Database
---@return boolean
function durable.may_deliver(db)
  local is_job = (os.getenv("PLANDB_ATTEMPT") or "") ~= "" and os.getenv("PLANDB_DB") == db.path
  local is_hook = os.getenv("PLANDB_HOOK_DEPTH") ~= nil
  return registry.has_durable and not (is_job or is_hook or db.dry_run or db.link.uncommitted or db.link.hookless)
end

---@param db plandb.Database
---@return string[]
function durable.project_ids(db)
  local ids = {}
  for index, project in ipairs(db:projects()) do
    ids[index] = project.id
  end
  return ids
end

---Delivers, in every project. What the caller came for has been done, so any failure is only a warning.
---@param db plandb.Database
---@param options? plandb.DeliveryOptions
---@return number seconds until there may be more to do
---@return boolean has_run whether any hook has, and so may have changed the plan
function durable.attend(db, options)
  if not durable.may_deliver(db) then
    return math.huge, false
  end
  local ok, run = pcall(function()
    return delivery.run(db, durable.project_ids(db), options or { deadline = steady() + PASSING_SECONDS })
  end)
  if not ok then
    errors.warn("durable hooks must wait: " .. errors.public(errors.from(run)).message)
    return AFTER_AN_ERROR, false
  end
  for _, problem in ipairs(run.problems) do
    errors.warn(problem)
  end
  return run.due_in, run.delivered + #run.problems > 0
end

---@param db plandb.Database
---@param range plandb.EventRange that has just been committed
function durable.after_write(db, range)
  if not (delivery.note_events(range) or db.link.delivers or db.is_attended) then
    durable.attend(db)
  end
end

---`db:wait`, for a process that delivers meanwhile.
---@param db plandb.Database
---@param seconds number
---@return boolean changed
function durable.wait(db, seconds)
  local link, deadline = db.link, steady() + seconds
  if seconds <= 0 or db.is_attended or link.delivers == "never" or link.delivers and not link.has_written then
    return db:connection():wait(seconds)
  end
  while true do
    local due_in, has_run = durable.attend(db, { deadline = math.min(deadline, steady() + PASSING_SECONDS) })
    local due_at = steady() + due_in
    -- What a hook commits here wakes nobody here.
    local changed = db:connection():wait(has_run and 0 or math.max(0, math.min(due_at, deadline) - steady())) or has_run
    if changed or steady() < due_at or steady() >= deadline then
      return changed
    end
  end
end

---Puts off delivery until what this gives is closed, so that no hook comes between a command and its reply.
---@param db plandb.Database
---@return table
function durable.after_command(db)
  db.link.delivers = "later"
  return setmetatable({}, {
    __close = function()
      if db.link.has_written and db.link.delivers == "later" then
        require("plandb.base.stdout").file:flush()
        durable.attend(db)
      end
    end,
  })
end

return durable
