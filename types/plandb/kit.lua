---@meta plandb.kit
-- What a command may use besides `plandb` itself. docs/commands.md has the options.
-- luacheck: no unused

---@class plandb.kit
---@field options table<string, plandb.Parameter|table<string, plandb.Parameter>>|plandb.kit.options
---@field show plandb.kit.show
local kit = {}

---@class plandb.kit.options
local options = {}

---One table of options from several.
---@param ... table<string, plandb.Parameter>
---@return table<string, plandb.Parameter>
function options.join(...) end

---The values that `args` has for some sets of options.
---@param args table
---@param ... table<string, plandb.Parameter>
---@return table
function options.pick(args, ...) end

---Refuses a call that is malformed; the command line exits with 2.
---@param message string
---@param hint? string
function kit.usage(message, hint) end

---Fails with one of the codes of errors.
---@param code plandb.Code
---@param message string
---@param hint? string
function kit.raise(code, message, hint) end

---A list that remembers how long it would be without its limit.
---@param items table[]
---@param limit? integer
---@param count fun(): integer asked only if the limit was reached
---@return table[]
function kit.page(items, limit, count) end

---A function that gives the seconds left of a --wait.
---@param wait? boolean|number
---@return fun(): number
function kit.countdown(wait) end

---Runs `body` again after each outage of the database, while there is time.
---@generic T
---@param db plandb.Database
---@param time_left fun(): number
---@param body fun(failure?: plandb.Error): T
---@return T
function kit.outlast(db, time_left, body) end

---Has the plugins decide what waits at their gates, unless `work` or `serve` runs this command and sees to that.
---@param db plandb.Database
---@param watch? table empty at first, and kept between calls
---@return number seconds that the caller may sleep, unless the plan changes; 0 if they were asked
function kit.attend_gates(db, watch) end

---Why work is held up at the plugins' gates.
---@param db plandb.Database
---@return {gate: string, reason: string, tasks: string[]}[]
function kit.gate_delays(db) end

---The durable hooks that are failing or late; nil if none is.
---@param db plandb.Database
---@return table[]?
function kit.troubled_hooks(db) end

---Marks as `is_unknown` each flow among some tasks that is due, and that this process could not run.
---@param db plandb.Database
---@param tasks table[]
---@return table[] tasks
function kit.mark_unknown_flows(db, tasks) end

---What `go` gives with a task.
---@param db plandb.Database
---@param task table as it was claimed
---@param full? boolean to cut nothing from its brief
---@param will_cut? boolean to leave out what its text cuts
---@return table
function kit.order(db, task, full, will_cut) end

---What `go` gives without one.
---@param outlook table from db:outlook
---@return table
function kit.idle(outlook) end

---Completes or fails a task, and records its usage even if that is refused.
---@param db plandb.Database
---@param operation "complete"|"fail"
---@param task_id? string
---@param report table
---@return table task
function kit.report(db, operation, task_id, report) end

---How much of the plan is done, as in "50%".
---@param counts table COUNTS
---@return string # "50%"; it is "100%" only when everything is done
function kit.percent(counts) end

---Runs an operation that takes `tasks` on the plan in --file or --subtasks.
---@param db plandb.Database
---@param operation string
---@param request table
---@param args table
---@param name? string the inline argument; "subtasks" by default
---@return table report
function kit.add_subtasks(db, operation, request, args, name) end

---An artifact as a reply, in base64 if it is not text.
---@param artifact table as the engine gives it
---@param bytes? string its content, if the reply is to hold that
---@return table
function kit.artifact(artifact, bytes) end

---The content of such a reply.
---@param holder {content: string, encoding?: string} a reply, or a caller's arguments
---@return string bytes
function kit.bytes_of(holder) end

---The attempts, each with its `seconds`.
---@param db plandb.Database
---@param filters {task_id?: string, since?: integer}
---@return table[]
function kit.ledger(db, filters) end

---What some attempts took together.
---@param attempts table[]
---@return {cost?: number, input_tokens?: integer, output_tokens?: integer} # what no attempt reported stays unknown
function kit.total_usage(attempts) end

---How long they took.
---@param attempts table[]
---@return number seconds
function kit.total_seconds(attempts) end

---The runners that wait for an outage to end.
---@param db plandb.Database
---@return {runner: string, cause: string, since: string, retry_at: string, trying: boolean}[]
function kit.paused(db) end

---Why the last worker gave up, unless work has gone on.
---@param db plandb.Database
---@param counts table COUNTS
---@return {agent: string, reason: string, message: string, hint?: string, at: string}? # nil once work has gone on
function kit.halted(db, counts) end

---Whether a plugin of that name is loaded.
---@param name string
---@return boolean
function kit.has_plugin(name) end

---Whether a command is neither replaced nor wrapped.
---@param name string
---@return boolean
function kit.is_built_in(name) end

---Hex digits for a name that no other process will choose, which math.random cannot promise.
---@param size integer in bytes, each of which gives two digits
---@return string
function kit.random_hex(size) end

---Whatever was raised, as an error that is fit to pass on.
---@param raised any
---@return plandb.Error
function kit.error_of(raised) end

---The text that another command has for its data.
---@param name string
---@param data any
---@param args table
---@return string
function kit.render(name, data, args) end

---@class plandb.kit.show
local show = {}

---The parts that are there: nil, false and "" are left out.
---@param separator string
---@param ... string|false|nil
---@return string
function show.join(separator, ...) end

---Rows of cells, lined up.
---@param rows string[][] each cell one line
---@param indent? string
---@return string
function show.columns(rows, indent) end

---Words in a colour, which only a terminal gets.
---@param colour? "bold"|"dim"|"red"|"green"|"yellow"|"blue"|"magenta"|"cyan"
---@param words string
---@return string
function show.paint(colour, words) end

---Entries under a heading, cut fairly when they are long.
---@param section plandb.Section
---@param rest? string the command that prints what is cut; nil to cut nothing
---@return string?
function show.section(section, rest) end

---"label: a, b", or nil for no items.
---@param label string
---@param items? (string|table)[]
---@return string? # "label: a, b", or nil for no items
function show.labelled(label, items) end

---The line that ends a shortened list.
---@param shown integer
---@param total? integer
---@param noun string
---@return string? # the line that ends a shortened list
function show.shortened(shown, total, noun) end

---A command to run next, under the caller's name.
---@param words string
---@param args {agent_id?: string}
---@return string
function show.follow_up(words, args) end

---A length of time.
---@param seconds number
---@return string # "0.4s", "42s", "6m 05s", "3h 20m", "2d 4h"
function show.duration(seconds) end

---Tokens and cost.
---@param usage? {cost?: number, input_tokens?: integer, output_tokens?: integer}
---@return string? # "cost 0.42, tokens 1,200 in, 300 out"; nil if nothing is known
function show.usage(usage) end

---"t-api (Build the API)".
---@param task {id: string, title: string}
---@return string # t-api (Build the API)
function show.name(task) end

---A few tasks of many.
---@param items (string|table)[] ids, or tasks
---@return string
function show.names(items) end

---A title on one short line.
---@param title string
---@return string
function show.title(title) end

---A task's state, in its colour.
---@param task {status: string}
---@return string
function show.status(task) end

---A result as it reads best.
---@param holder table
---@return string?
function show.result(holder) end

---How many of some subtasks are done.
---@param children table[]
---@return string? # "2/3 done"
function show.tally(children) end

---What has just happened to a task.
---@param verb string
---@param task table
---@return string
function show.outcome(verb, task) end

---The same, after a verdict.
---@param verb "approved"|"rejected"
---@param task table with the `gate` that was judged, and `by` whom
---@return string
function show.verdict(verb, task) end

---Tasks, a row each.
---@param list table[]
---@param indent? string
---@return string
function show.table(list, indent) end

---Tasks as they nest, with their dependencies.
---@param list table[]
---@param edges {from: string, to: string, kind: string}[]
---@param details? fun(task: table): string? lines to put under a task
---@return string
function show.tree(list, edges, details) end

---A work order, or why there is none.
---@param data table what `go` returns
---@param args {full?: boolean, closing?: string} `closing` replaces the line on what to run next
---@return string
function show.order(data, args) end

---"2/5 done, 1 ready".
---@param counts table COUNTS
---@return string # "2/5 done, 1 ready, 1 running, 1 pending"
function show.counts(counts) end

---What holds the plan up, and the way out.
---@param blockers table[]
---@return string
function show.blockers(blockers) end

---What agents have made of a task that awaits review, where there is anything to say.
---@param task table a blocker
---@return string?
function show.reviewers(task) end

---The tasks that a cancel has stranded.
---@param stranded? string[]
---@return string?
function show.stranded(stranded) end

---Paused runners.
---@param pauses table[]
---@return string
function show.pauses(pauses) end

---A worker that gave up.
---@param halted {agent: string, message: string, hint?: string, at: string}
---@return string
function show.halt(halted) end

---What a flow is doing, as in "waits for t-a.build".
---@param task plandb.FlowTask
---@return string
function show.flow(task) end

---A line for each of kit.gate_delays.
---@param delays table[]
---@return string?
function show.delays(delays) end

---How each of some durable hooks stands, with the next step.
---@param states? table[]
---@return string?
function show.hooks(states) end

---The commit and the files that a finished task landed.
---@param task plandb.GatedTask
---@return string?
function show.receipt(task) end

---What a change did to the plan.
---@param headline string
---@param report table with `effect` and `project_state`
---@return string
function show.effect(headline, report) end

---The same, with the new subtasks.
---@param verb string what was done to the parent, such as "split"
---@param report table
---@return string
function show.subtasks(verb, report) end

---The tasks that followed from a reopened one, and were not reopened with it.
---@param reply table of `reopen`
---@return string?
function show.left_alone(reply) end

---An agent's cells.
---@param agent table
---@return string[] cells
function show.agent(agent) end

---Who holds what.
---@param holdings table[] from db:holdings
---@return string
function show.holdings(holdings) end

---An event's cells.
---@param event table
---@return string[] cells
function show.event(event) end

---A note's line and body, for `section`.
---@param note table
---@return string, string
function show.note(note) end

---An attempt's, likewise.
---@param attempt table
---@return string, string?
function show.attempt(attempt) end

---A context entry's, likewise.
---@param entry table
---@return string line
---@return string body
function show.context(entry) end

---An artifact's name and size.
---@param artifact table
---@return string # report.md (12 bytes, text/markdown)
function show.artifact(artifact) end

---The same, with the command that reads it.
---@param artifact table
---@return string # with the command that reads it
function show.offer(artifact) end

---What a reply says of unread messages.
---@param reply {unread?: integer}
---@param args table the command's
---@return string?
function show.mail(reply, args) end

---A message.
---@param message table
---@param size? integer the most bytes of its body to show
---@return string
function show.message(message, size) end

---Several.
---@param list table[]
---@param size? integer
---@return string
function show.messages(list, size) end

---A message's id, sender and recipient.
---@param message table
---@return string # m-ab12 #7 from a1 to a2
function show.heading(message) end

---Who has acknowledged it.
---@param message table
---@return string # a2 acked, a3 pending
function show.deliveries(message) end

---The reply to sending it.
---@param message table
---@return string
function show.sent(message) end

return kit
