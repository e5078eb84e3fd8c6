---@meta _
-- A handle on a plan, apart from the engine's operations.
-- luacheck: no unused

---@class plandb.OpenOptions
---@field create? boolean make the file if it is missing
---@field lazy? boolean open it on first use
---@field plugins? boolean false to run no plugins
---@field agent? string
---@field project? string

---What every operation accepts.
---@class plandb.Call
---@field agent? string
---@field project? string
---@field dry_run? boolean

---@class plandb.Database
---@field path string
---@field agent? string who calls, unless a call says otherwise
---@field project? string
---@field now? integer epoch milliseconds to use instead of the clock
---@field dry_run? boolean every write is rolled back
local db = {}

---Runs `body` as one transaction, which an error rolls back. `before` hooks of calls inside it run under its lock.
---@param body fun(db: plandb.Database): ...
---@return any ...
function db:transaction(body) end

---Runs an operation's `before` hooks now, and gives a function that runs the rest later.
---@param operation string
---@param args? table
---@return fun(changes?: table): any
function db:prepare(operation, args) end

---Runs `body`, whose reads all see the plan at one moment.
---@param body fun(db: plandb.Database): ...
---@return any ...
function db:snapshot(body) end

---Runs any command, and gives its data.
---@param name string
---@param args? table
---@param will_cut? boolean only its text will be shown, so it may leave out what that cuts
---@return any
function db:run(name, args, will_cut) end

---Runs an operation by name.
---@param operation string
---@param args? table
---@return any
function db:call(operation, args) end

---Another handle on the same connection.
---@param changes {agent?: string, project?: string, now?: integer, dry_run?: boolean}
---@return plandb.Database
function db:with(changes) end

---The task that a claim would get, routers included.
---@param filters? {kind?: string, tag?: string}
---@return plandb.Task?
function db:peek(filters) end

---Sleeps until another connection has committed since the last wait. The first wait is over at once.
---@param seconds? number
---@return boolean changed
function db:wait(seconds) end

---The folder that a plugin has given a task to be worked on in.
---@param task plandb.Task
---@return string?
function db:folder_of(task) end

---What a task has changed, if a plugin keeps track of that.
---@param task plandb.Task
---@param by_file? boolean for a plandb.ChangeByFile, if the plugin can give one
---@return plandb.Change|plandb.ChangeByFile|nil
function db:change_of(task, by_file) end

---A plugin's own keys and values in this project.
---@param plugin string
---@return plandb.Store
function db:store(plugin) end

---Writes a copy of the whole database.
---@param path string
function db:backup(path) end

---Whether there is a database yet.
---@return boolean
function db:exists() end

---Where the plan's own files belong: beside the database; for a server, the nearest folder with .plandb/plugins.
---@return string
function db:folder() end

---Closes the connection, as `<close>` does.
function db:close() end

---@class plandb.Store
local store = {}

---A key's value, or nil.
---@param key string
---@return any
function store:get(key) end

---Sets a key.
---@param key string
---@param value any whatever JSON can hold, or nil to remove the key
function store:set(key, value) end

---Sets a key only if it still has the old value.
---@param key string
---@param old any
---@param new any
---@return boolean swapped
function store:swap(key, old, new) end

---Changes a value without losing another process's change. `change` may run again.
---@param key string
---@param change fun(old: any): any
---@return any new
function store:update(key, change) end

---Every key.
---@return string[]
function store:keys() end
