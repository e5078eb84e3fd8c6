-- The shared parameters that no step of the loop has. They are reached through kit.options.
local options = {}

options.STATUSES =
  { "pending", "ready", "claimed", "running", "in_review", "failed", "done", "done_partial", "cancelled" }

---@type plandb.Parameter
options.task = { name = "task_id", flag = "task", aliases = { "id" }, required = true, help = "The task's id" }

---@type plandb.Parameter
options.dependent =
  { name = "to_task", flag = "to", aliases = { "task_id" }, required = true, help = "The task that waits" }

---@type plandb.Parameter
options.upstream = {
  flag = "after",
  aliases = { "from", "dep", "on" },
  required = true,
  unflagged = true,
  help = "The task that it waits for",
}

---@type plandb.Parameter
options.project =
  { name = "project_id", flag = "project", help = "The project's id or name; by default the current one" }

---@type plandb.Parameter
options.tools = { choices = { "core", "all" }, default = "core", help = "The MCP tools to list; any can be called" }

---@type plandb.Parameter
options.limit = { type = "integer", help = "At most this many" }

---@type plandb.Parameter
options.since = { help = "Only from this time on: RFC 3339, or how long ago (2h)" }

---@type plandb.Parameter
options.review = { type = "integer", help = "The review that you were given; refused if it has ended" }

---@type table<string, plandb.Parameter>
options.verdict = {
  review = options.review,
  by = { help = "Who gives the verdict (else the named agent, else admin)" },
  comment = { long = true, aliases = { "reason" }, help = "Why" },
}

---@type table<string, plandb.Parameter>
options.event_filters = {
  type = { help = "Only events of this type, such as task_completed" },
  task_id = { flag = "task", help = "Only the events of this task" },
  after = { type = "integer", help = "Only events after the one with this id" },
}

---What `add` sets and `task update` changes.
---@type table<string, plandb.Parameter>
options.task_fields = {
  description = { long = true, aliases = { "desc" }, help = "What to do, in full: it is the work order" },
  kind = { help = "A free word, such as code, research, review, test or shell" },
  priority = { type = "integer", help = "Higher goes first (default 0)" },
  tags = { type = "list", flag = "tag", help = "A tag" },
  files = { type = "list", help = "The files that it will touch, to warn of conflicts" },
  assignee = { flag = "assign", help = "The only agent that may claim it" },
  pre_condition = { flag = "pre", long = true, help = "What should be true before it starts" },
  post_condition = { flag = "post", long = true, help = "What must be true when it is done" },
  max_retries = { type = "integer", help = "Retries after a failure or a lost lease (default 2)" },
  retry_backoff = { choices = { "fixed", "linear", "exponential" }, help = "How delays grow (default exponential)" },
  retry_delay_ms = { type = "integer", help = "The delay before the first retry (default 1000)" },
  timeout_seconds = { type = "duration", flag = "timeout", help = "The longest that one attempt may take" },
  requires_approval = {
    type = "boolean",
    aliases = { "approval" },
    help = "Nobody may claim it until a person approves",
  },
  requires_review = { type = "boolean", aliases = { "review" }, help = "A person must approve its result" },
  metadata = { type = "json", long = true, help = "A JSON object of your own" },
  flow = { help = "A flow that drives it, in place of an agent: map, race, loop or a plugin's" },
  input = { type = "json", long = true, help = "The flow's input" },
  pre_hook = { help = "A shell command for the shell-hooks plugin to run before it" },
  post_hook = { help = "A shell command for the shell-hooks plugin to run after it" },
}

---@type plandb.Parameter
options.text = { name = "text", long = true, required = true, help = "What to say" }

---@type plandb.Parameter
options.message = { name = "message_id", flag = "id", help = "The message's id, or its sequence number" }

---@type table<string, plandb.Parameter>
options.envelope = {
  type = { help = "A free word for what it is (default message)" },
  payload = { type = "json", long = true, help = "Any JSON to go with it" },
  id = { help = "An id of your own; sending the same id again adds nothing" },
  reply_to = { help = "The message that it answers" },
  correlation_id = { flag = "correlation", help = "A word that ties messages together (else that of --reply-to)" },
}

---@type table<string, plandb.Parameter>
options.subtasks = {
  file = { type = "path", help = "A plan file, or - for standard input" },
  subtasks = { type = "json", help = 'The plan itself: "A, B > C", or a list of {title, deps, subtasks}' },
}

return options
