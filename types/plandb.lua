---@meta plandb
-- Definitions for editors: add this folder to the language server's `workspace.library`.
-- luacheck: no unused

---@class plandb
---@field version string
---@field json plandb.json
---@field yaml plandb.yaml
---@field files plandb.files
---@field text plandb.text
---@field time plandb.time
local plandb = {}

---Opens a plan, by default the one that the command line would find.
---@param path? string
---@param options? plandb.OpenOptions
---@return plandb.Database
function plandb.open(path, options) end

---Runs a program, without a shell.
---@param argv string[]
---@param options? plandb.ExecOptions
---@return plandb.ExecResult
function plandb.exec(argv, options) end

---Refuses the operation under way.
---@param message string
---@param hint? string what to try instead
function plandb.refuse(message, hint) end

---Tells the user something, on stderr.
---@param message string
function plandb.warn(message) end

---Declares a command, for every interface.
---@param name string one word, or a group and a word
---@param command plandb.Command
function plandb.command(name, command) end

---Gives a command line a short name.
---@param name string
---@param alias string[]|fun(words: string[]): string[]
---@param options? {replace?: boolean}
function plandb.alias(name, alias, options) end

---Teaches `import` a format.
---@param name string
---@param parser plandb.Parser
function plandb.parser(name, parser) end

---Teaches `work --runner` an agent program.
---@param name string
---@param runner plandb.Runner
function plandb.runner(name, runner) end

---Puts a function around a command. The one registered last is outermost.
---@param name string
---@param wrapper fun(inner: fun(db: plandb.Database, args: table): any, db: plandb.Database, args: table): any
function plandb.wrap(name, wrapper) end

---@alias plandb.Adaptation "insert"|"amend"|"split"|"decompose"|"replan"|"pivot"
---@alias plandb.Correction "reopen"|"move"|"delete"|"block"|"defer"|"edit_note"|"remove_note"

---Runs before an operation. It may change `args`, or refuse.
---@param operation "add"|"claim"|"review"|"complete"|"fail"|"cancel"|plandb.Adaptation|plandb.Correction
---@param hook fun(db: plandb.Database, task: plandb.Task, args: table)
function plandb.before(operation, hook) end

---Runs after the commit, for each event of a type.
---@param event_type string or "*" for all; "tick" is the pulse of `monitor` and `work`, and has no task
---@param hook fun(db: plandb.Database, event: plandb.Event): number? a durable one may give the seconds until a tick
---@param options? {durable?: string} under a durable name it sees each event at least once, whichever process made it
function plandb.on(event_type, hook, options) end

---Chooses an agent's next task: a task to claim it, false for none, or nil to ask the next router.
---@param name string
---@param router fun(db: plandb.Database, agent: string, candidates: fun(): plandb.Task?): plandb.Task|false|nil
---@param options? {order?: plandb.Order} of its candidates
---@overload fun(name: string, options: {order: plandb.Order}) takes the first of them
function plandb.router(name, router, options) end

---Limits what an agent may be handed: false for nothing now, a test of each task, or nil for no objection.
---@param name string
---@param restriction fun(db: plandb.Database, agent: string): (fun(task: plandb.Task): boolean)|false|nil
function plandb.restrict(name, restriction) end

---Decides the tasks that wait at a gate. It calls `pulse` now and then if it takes long, and if it leaves some waiting
---it gives the seconds after which to call it again.
---@param name string
---@param decide fun(db: plandb.Database, pulse: fun()): number?
function plandb.gate(name, decide) end

---Defines a flow: a function that drives a task through steps, and is run again from the top to go on.
---@param name string
---@param run fun(flow: plandb.FlowRun, input: any): any
---@param options? {check?: fun(input: any), replace?: boolean} `check` may refuse an input when the flow is added
function plandb.flow(name, run, options) end

---@class plandb.Change
---@field files string[]
---@field diff string
---@field truncated? boolean

---@class plandb.ChangedFile
---@field path string
---@field old_path? string if it was renamed
---@field status "added"|"changed"|"removed"|"renamed"
---@field added? integer lines; nil if it is not text
---@field removed? integer
---@field patch fun(bytes: integer): string at least that much of its patch, if it is so long

---@class plandb.ChangeByFile
---@field revision string differs whenever the change does
---@field entries plandb.ChangedFile[]

---@class plandb.Workplace
---@field folder fun(db: plandb.Database, task: plandb.Task): string?
---@field change fun(db: plandb.Database, task: plandb.Task, by_file?: boolean): plandb.Change|plandb.ChangeByFile|nil

---Says where tasks are worked on, and what they changed there.
---@param answers plandb.Workplace
function plandb.workplace(answers) end

---Loads a bundled plugin.
---@param name string
---@param options? table
function plandb.use(name, options) end

---A plugin's settings, once it is sure that none is misspelt.
---@param given? table what `use` passed it
---@param names string those that it has, space-separated
---@return table
function plandb.settings(given, names) end

---Sets what each call of a hook may use. 0 means no limit.
---@param limits {cpu_seconds?: number, memory_mb?: number}
function plandb.limits(limits) end

return plandb
