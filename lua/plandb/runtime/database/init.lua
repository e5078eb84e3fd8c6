-- A handle on a plan. Every engine operation is one of its methods.
local engine = require "plandb.native.engine"
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local plugins = require "plandb.runtime.plugins"
local registry = require "plandb.runtime.registry"

local database = {
  ---What `open` falls back on. `plandb run` sets it from its own options.
  ---@type {path?: string, agent?: string, project?: string}
  defaults = {},
}

---What the handles made by `with` share.
---@class plandb.Link
---@field location string
---@field create? boolean
---@field connection? userdata opened on first use
---@field plugins? plandb.Scope loaded on first use
---@field hookless? boolean
---@field delivers? "later"|"never" to durable hooks; by default, after each write
---@field has_written? boolean this and the next two are kept only where there are durable hooks
---@field enrolled_hooks? integer how many hooks there were when their names were last started
---@field first_projects? table<string, true> the projects that there were then
---@field flows_due_in? string the project in which a write has left flows due, until they can be run
---@field uncommitted? plandb.EventRange[] inside a transaction: the events whose hooks must wait for its commit

---@class plandb.EventRange
---@field project_id string
---@field first integer
---@field last integer

---@class plandb.Database
---@field path string where the database is: a file, or a URL, which may hold a password
---@field label string the same, fit to show
---@field agent? string who calls, unless a call says otherwise
---@field project? string an id or name; nil for the current one
---@field now? integer epoch milliseconds to use instead of the clock
---@field dry_run? boolean every write is rolled back, after reporting what it would do
---@field is_attended? boolean `work` or `serve` sees to the plugins' gates, so a call need not
---@field private link plandb.Link
local Database = {}
Database.__index = Database

---@param name string
---@return string?
local function setting(name)
  local value = os.getenv(name)
  return value ~= "" and value or nil
end

---@return integer?
local function fixed_clock()
  local now = setting("PLANDB_NOW")
  if now and not (math.tointeger(now) and math.tointeger(now) > 0 and #now <= 15) then
    errors.raise("bad_request", ("PLANDB_NOW is '%s'"):format(now), "unset it, or set it to epoch milliseconds")
  end
  return now and math.tointeger(now)
end

---@class plandb.OpenOptions
---@field create? boolean make the file if it is missing
---@field lazy? boolean open it on first use rather than now
---@field plugins? boolean|string false to load no plugins for it, and run no hooks; or the file of the only one
---@field agent? string PLANDB_AGENT by default
---@field project? string

---@param path? string found as the CLI finds it by default
---@param options? plandb.OpenOptions
---@return plandb.Database
function database.open(path, options)
  options = options or {}
  local location = engine.locate(path or database.defaults.path)
  local db = setmetatable({
    path = location,
    label = location:find("^/") and location or require("plandb.base.text").hide_passwords(location),
    agent = options.agent or database.defaults.agent or setting("PLANDB_AGENT"),
    project = options.project or not path and database.defaults.project or setting("PLANDB_PROJECT"),
    now = fixed_clock(),
    link = { location = location, create = options.create, hookless = options.plugins == false },
  }, Database)
  if type(options.plugins) == "string" then
    db.link.plugins = require("plandb.runtime.plugins.loader").load_file(options.plugins)
  end
  if not options.lazy then
    db:connection()
    db:scope_of_plugins()
  end
  return db
end

---@return userdata
function Database:connection()
  local link = self.link
  if not link.connection then
    link.connection = engine.open(link.location, link.create)
    if link.create then
      require("plandb.runtime.git").exclude(self)
    end
  end
  return link.connection
end

---Raises if the database has been removed or replaced. If its folder has been renamed, `path` follows it.
function Database:follow_file()
  local moved_to = self.link.connection and self.link.connection:check_place()
  self.path, self.label = moved_to or self.path, moved_to or self.label
end

---Whether there is a database yet.
---@return boolean
function Database:exists()
  local link = self.link
  if link.connection or not link.location:find("^%a+://") then
    return link.connection ~= nil or select(2, engine.locate(link.location))
  end
  local ok, outcome = pcall(engine.open, link.location)
  link.connection = ok and outcome or nil
  return ok or outcome.code ~= "not_found" and error(outcome)
end

---Where this plan's own files belong: beside the database; for a server, the nearest folder that has .plandb/plugins.
---@return string
function Database:folder()
  return plugins.home(self.link.location) or assert(require("plandb.native.files").real("."))
end

function Database:close()
  if self.link.connection then
    self.link.connection:close()
  end
end
Database.__close = Database.close

---Another handle on the same connection, for another agent or project, or to preview writes.
---@param changes {agent?: string, project?: string, now?: integer, dry_run?: boolean}
---@return plandb.Database
function Database:with(changes)
  return setmetatable(json.merge(json.merge({}, self), changes), Database)
end

---Another handle on the same connection, which runs no hook, and writes even where plugins block that. It is no
---override: a plan that requires a plugin refuses its claims and completions.
---@return plandb.Database
function Database:without_hooks()
  return self:with {
    link = { location = self.link.location, connection = self:connection(), hookless = true, plugins = {} },
  }
end

---@return plandb.Scope
function Database:scope_of_plugins()
  local link = self.link
  link.plugins = link.plugins or link.hookless and plugins.SKIPPED or plugins.load(link.location)
  return link.plugins
end

---@param db plandb.Database
---@return boolean
local function has_hooks(db)
  return registry.hooks[1] ~= nil and not db.link.hookless
end

---@param db plandb.Database
---@param range plandb.EventRange
local function announce(db, range)
  if db.link.uncommitted then
    table.insert(db.link.uncommitted, range)
  else
    require("plandb.runtime.plugins.hooks").after(db, range)
    if registry.has_durable then
      require("plandb.runtime.plugins.durable").after_write(db, range)
    end
  end
end

---Runs the flows that are due, as far as they go. Every write does this by itself, so it is for those who only wait.
---@return boolean has_moved
function Database:move_flows()
  local link = self.link
  if link.hookless or link.uncommitted or self.dry_run then
    return false
  end
  -- They are the plan's own doing: not under the caller's name, nor within the limits of its token.
  local plain = { path = self.path, label = self.label, now = self.now, link = link, is_attended = true }
  plain.project = link.flows_due_in or self.project or self:get_project().id
  local ok, outcome = pcall(require("plandb.runtime.flows").move, setmetatable(plain, Database))
  link.flows_due_in = nil
  if not ok then -- they stay due, and what the caller did stands
    errors.warn("cannot move the flows on: " .. errors.from(outcome).message)
  end
  return ok and outcome
end

---These keep leases and logs up, and must not be kept waiting.
local UPKEEP = { heartbeat = true, set_data = true, append_log = true, trim_log = true, record_usage = true }

---@param db plandb.Database
---@return boolean has_moved
local function move_flows_if_due(db)
  return db.link.flows_due_in ~= nil and not require("plandb.runtime.plugins.hooks").are_running() and db:move_flows()
end

---The scope of a handle that has only read so far.
local NOT_LOADED = {}

---Runs an engine operation whose `before` hooks have had their say, then the `on` hooks of its events.
---@package
---@param operation string
---@param args table
---@return any
function Database:perform(operation, args)
  args.dry_run = self.dry_run or args.dry_run
  local scope = self.link.plugins or NOT_LOADED
  local value, failure, project_id, first, last, has_flows_due = self:connection():call(
    operation,
    args,
    self.agent,
    self.project,
    self.now,
    has_hooks(self),
    scope.loaded,
    scope.rules,
    scope.is_skipped
  )
  if has_flows_due and not UPKEEP[operation] then
    self.link.flows_due_in = project_id
  end
  if first and first > 0 then -- even a refusal may have kept something
    announce(self, { project_id = project_id, first = first, last = last })
  end
  if failure then
    failure.unconfirmed = value
    error(failure)
  elseif has_flows_due and move_flows_if_due(self) and operation == "claim" and not value then
    return self:perform(operation, args) -- they may have added what it looks for
  end
  return value
end

---The engine's operations, each looked up once. Every unset field of a handle asks too, and gets false.
---@type table<string, {positional: string, writes: boolean}|false>
local OPERATIONS = setmetatable({}, {
  __index = function(known, key)
    local name, positional, _, writes = engine.operation(key)
    known[key] = name == key and { positional = positional, writes = writes }
    return known[key]
  end,
})

---@param args table
---@return boolean
local function names_flow(args)
  for _, task in ipairs(type(args.tasks) == "table" and args.tasks or {}) do
    if type(task) == "table" and task.flow then
      return true
    end
  end
  return args.flow ~= nil or args.input ~= nil
end

---Runs an operation's `before` hooks now, and gives a function that runs the rest later. A transaction can thus hold
---operations whose hooks ran outside its lock.
---@param operation string
---@param args? table
---@return fun(changes?: table): any
function Database:prepare(operation, args)
  args = json.merge({}, args or {})
  local writes = OPERATIONS[operation] and OPERATIONS[operation].writes
  local blocked = writes and self:scope_of_plugins().blocked
  if blocked and operation == "complete" then
    error(require("plandb.runtime.plugins.requirements").keep_result(self, args, blocked))
  elseif blocked then
    error(blocked)
  end
  if writes and not self.link.hookless and operation ~= "advance_flow" and names_flow(args) then
    require("plandb.runtime.flows.known").check_all(self, args)
  end
  if writes and has_hooks(self) then
    local hooks = require "plandb.runtime.plugins.hooks"
    args.dry_run = self.dry_run or args.dry_run
    local caller = self:with {
      agent = args.agent or args.agent_id,
      project = args.project or args.project_id,
      dry_run = args.dry_run,
    }
    if registry.has_durable and not args.dry_run then
      require("plandb.runtime.plugins.durable").before_write(self)
    end
    hooks.vet(caller, operation, args)
    local routed = hooks.route(caller, operation, args)
    if routed then
      return routed
    end
  end
  return function(changes)
    return self:perform(operation, changes and json.merge(args, changes) or args)
  end
end

---Runs an engine operation by name, with its hooks.
---@param operation string
---@param args? table
---@return any
function Database:call(operation, args)
  return self:prepare(operation, args)()
end

---The task that a claim would get, routers included, without claiming it.
---@param filters? {kind?: string, tag?: string}
---@return table? task
function Database:peek(filters)
  self:scope_of_plugins()
  if has_hooks(self) then
    return (require("plandb.runtime.plugins.routing").choose(self, filters or {}))
  end
  return self:candidates(filters)[1]
end

---@param db plandb.Database
---@param question "folder"|"change"
---@param task table
---@param ... any
---@return any
local function ask_workplace(db, question, task, ...)
  db:scope_of_plugins()
  local hooks = has_hooks(db) and require("plandb.runtime.plugins.hooks").matching(db, "workplace", question)
  for _, hook in ipairs(hooks or {}) do
    local answer = hook.body(db:with { project = task.project_id }, task, ...)
    if answer then
      return answer
    end
  end
end

---The folder that a plugin has given a task to be worked on in.
---@param task table
---@return string?
function Database:folder_of(task)
  return ask_workplace(self, "folder", task)
end

---What a task has changed, if a plugin keeps track of that.
---@param task table
---@param by_file? boolean
---@return plandb.Change|plandb.ChangeByFile|nil
function Database:change_of(task, by_file)
  return ask_workplace(self, "change", task, by_file)
end

---A plugin's own keys and values in this project.
---@param plugin string
---@return plandb.Store
function Database:store(plugin)
  return require "plandb.runtime.database.plugin_data"(self, plugin)
end

---Runs `body` as one transaction, which an error rolls back. It nests. Other writers wait until it ends, and so do the
---`on` hooks of what it did.
---@param body fun(db: plandb.Database): ...
---@return any ...
function Database:transaction(body)
  local results, ranges = require("plandb.runtime.database.transactions").write(self, body)
  for _, range in ipairs(ranges) do
    announce(self, range)
  end
  move_flows_if_due(self)
  return table.unpack(results, 1, results.n)
end

---Runs `body`, whose reads all see the plan at one moment. Nobody waits for it.
---@param body fun(db: plandb.Database): ...
---@return any ...
function Database:snapshot(body)
  return require("plandb.runtime.database.transactions").read(self, body)
end

---Sleeps until another connection has committed since the last wait. The first wait is over at once.
---@param seconds? number the longest to sleep
---@return boolean changed
function Database:wait(seconds)
  if registry.has_durable then
    return require("plandb.runtime.plugins.durable").wait(self, seconds or math.huge)
  end
  return self:connection():wait(seconds or math.huge)
end

---Writes a copy of the whole database, while others go on working.
---@param path string
function Database:backup(path)
  self:connection():backup(path)
end

---Runs any command, and returns its data.
---@param name string
---@param args? table
---@param will_cut? boolean only its text will be shown, so it may leave out what that cuts
---@return any
function Database:run(name, args, will_cut)
  self:scope_of_plugins()
  return require("plandb.runtime.database.dispatch").run(self, name, args or {}, will_cut)
end

---@param value any
---@return boolean
local function is_task(value)
  return type(value) == "table" and value.is_composite ~= nil
end

---A method takes its operation's positional arguments, then a table of named ones. A task stands for its id.
---@param operation string
---@param positional string space-separated
---@return function
local function method_for(operation, positional)
  local names = json.shapes[positional].keys
  return function(self, ...)
    if getmetatable(self) ~= Database then
      errors.raise("bad_request", ("write db:%s(...), with a colon"):format(operation))
    end
    local args = {}
    for index = 1, select("#", ...) do
      local value = select(index, ...)
      if type(value) == "table" and not is_task(value) then
        json.merge(args, value)
      elseif names[index] then
        args[names[index]] = is_task(value) and value.id or value
      elseif value ~= nil then
        errors.raise(
          "bad_request",
          ("argument %d of db:%s must be a table of named arguments"):format(index, operation)
        )
      end
    end
    return self:call(operation, args)
  end
end

setmetatable(Database, {
  __index = function(_, key)
    if OPERATIONS[key] then
      Database[key] = method_for(key, OPERATIONS[key].positional)
      return Database[key]
    end
  end,
})

return database
