-- A handle on a plan. Every engine operation is one of its methods.
local engine = require "plandb.native.engine"
local errors = require "plandb.errors"
local json = require "plandb.json"

local database = {}

---What the handles made by `with` share.
---@class plandb.Link
---@field location string
---@field create? boolean
---@field connection? userdata opened on first use

---@class plandb.Database
---@field path string where the database is
---@field agent? string who calls, unless a call says otherwise
---@field project? string an id or name; nil for the current one
---@field now? integer epoch milliseconds to use instead of the clock
---@field dry_run? boolean every write is rolled back, after reporting what it would do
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
---@field agent? string PLANDB_AGENT by default
---@field project? string

---@param path? string found as the CLI finds it by default
---@param options? plandb.OpenOptions
---@return plandb.Database
function database.open(path, options)
  options = options or {}
  local location = engine.locate(path)
  local db = setmetatable({
    path = location,
    agent = options.agent or setting("PLANDB_AGENT"),
    project = options.project,
    now = fixed_clock(),
    link = { location = location, create = options.create },
  }, Database)
  if not options.lazy then
    db:connection()
  end
  return db
end

---@return userdata
function Database:connection()
  local link = self.link
  link.connection = link.connection or engine.open(link.location, link.create)
  return link.connection
end

---Whether there is a database yet.
---@return boolean
function Database:exists()
  return self.link.connection ~= nil or select(2, engine.locate(self.link.location))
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

---Runs an engine operation by name.
---@param operation string
---@param args table
---@return any
function Database:call(operation, args)
  if self.dry_run then
    args = json.merge(json.merge({}, args or {}), { dry_run = true })
  end
  return (self:connection():call(operation, args, self.agent, self.project, self.now))
end

---@param connection userdata
---@param writes boolean
---@param body function
---@return any ... what the body returns
local function atomically(connection, writes, body, ...)
  connection:begin(writes)
  local open = true
  local _ <close> = setmetatable({}, {
    __close = function()
      if open then
        connection:rollback()
      end
    end,
  })
  local results = table.pack(body(...))
  open = false
  connection:commit()
  return table.unpack(results, 1, results.n)
end

---Runs `body` as one transaction, which an error rolls back. It nests. Other writers wait until it ends.
---@param body fun(db: plandb.Database): ...
---@return any ...
function Database:transaction(body)
  return atomically(self:connection(), true, body, self)
end

---Runs `body`, whose reads all see the plan at one moment. Nobody waits for it.
---@param body fun(db: plandb.Database): ...
---@return any ...
function Database:snapshot(body)
  return atomically(self:connection(), false, body, self)
end

---Sleeps until another connection has committed since the last wait. The first wait is over at once.
---@param seconds? number the longest to sleep
---@return boolean changed
function Database:wait(seconds)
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
---@return any
function Database:run(name, args)
  return require("plandb.dispatch").run(self, name, args or {})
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
    local operation, positional = engine.operation(key)
    if operation then
      Database[operation] = method_for(operation, positional)
      return Database[operation]
    end
  end,
})

return database
