-- Commands as MCP tools.
local errors = require "plandb.base.errors"
local handle = require "plandb.frontends.mcp.handle"
local json = require "plandb.base.json"
local registry = require "plandb.runtime.registry"
local remote = require "plandb.frontends.server.remote"
local schema = require "plandb.frontends.server.json_schema"

local tools = { PREFIX = "plandb_", GATEWAY = "command" }

---The tools whose name is not simply their command's.
local RENAMED = {
  project_create = "init",
  project_overview = "task overview",
  task_create = "add",
  task_list = "list",
  task_get = "show",
  task_get_context = "resume",
  task_done = "done",
  dependency_add = "task add-dep",
  dependency_remove = "task remove-dep",
  context_create = "context",
  context_list = "contexts",
}

---The default list, and the parameters that it shows. Every other tool and parameter still works.
local CORE = {
  { "go", "task_id wait review" },
  { "task_done", "task_id result next files" },
  { "task_fail", "task_id error" },
  { "task_get_context", "task_id cursor" },
  { "task_create", "title description deps parent_task_id priority kind" },
  { "task_split", "task_id parts" },
  { "task_note", "task_id content" },
  { "task_list", "status cursor" },
  { "status", "" },
  { "project_create", "name" },
}

---All that a runner's model may call. There is no gateway, since a task's hooks and plugins' commands can run programs.
local TASK = {
  { "task_done", "result files" },
  { "task_fail", "error no_retry" },
  { "ask", "text" },
  { "task_split", "parts" },
  { "task_note", "content" },
  { "task_get_context", "cursor" },
  { "context_create", "content kind" },
  { "search", "query cursor" },
}

---The same, when it reviews.
local REVIEW = { { "task_approve", "comment" }, { "task_reject", "comment" }, { "task_note", "content" } }

---An answer is a person's to give. So is a verdict, but for a review that the caller holds: reviews.lua sees to that.
local BARRED = { ["task answer"] = true }
local SUMMARIES = {
  ["task approve"] = "Approve the work whose review you hold",
  ["task reject"] = "Send back the work whose review you hold. Needs a comment: what must change",
}

local CURSOR = { type = "string", description = "The next_cursor of a reply that was cut short" }

---@param command plandb.Command
---@return string # without the prefix
function tools.name_of(command)
  for name, command_name in pairs(RENAMED) do
    if command_name == command.name then
      return name
    end
  end
  return (command.name:gsub("[ -]", "_"))
end

---@return plandb.Command[]
function tools.commands()
  local offered = {}
  for _, command in ipairs(remote.commands()) do
    offered[#offered + 1] = not BARRED[command.name] and command or nil
  end
  return offered
end

---@param name string a tool's, without the prefix; or a command's, or an alias
---@return plandb.Command
---@return table preset
function tools.resolve(name)
  local exact = RENAMED[name]
  for _, command_name in ipairs(exact and {} or registry.command_names()) do
    exact = command_name:gsub("[ -]", "_") == name and command_name or exact
  end
  local command, preset = remote.resolve(exact or name)
  if BARRED[command.name] then
    errors.raise(
      "refused",
      "a verdict is a person's to give, so it is not offered here",
      "ask them to run: plandb " .. command.name .. " ID"
    )
  end
  return command, preset
end

---@param command plandb.Command
---@param shown? string the space-separated parameters to list; all by default
---@param in_job? boolean the server knows the caller's task and claim
---@return table
function tools.describe(command, shown, in_job)
  local function wanted(name, parameter)
    local is_implied = in_job and (command.name == "task note" or SUMMARIES[command.name]) and name == "task_id"
    return not shown or parameter.required and not is_implied or (" " .. shown .. " "):find(" " .. name .. " ", 1, true)
  end
  local input = schema.of_command(command, { json_as = "string", wanted = wanted })
  if handle.fits(command) and not in_job then
    input.properties.handle = handle.SCHEMA -- not `required`: Gemini would then refuse an old call by itself
  end
  if not command.writes and wanted("cursor", {}) then
    input.properties.cursor = input.properties.cursor or CURSOR
  end
  local is_known = registry.is_built_in(command.name)
  local is_own = not registry.is_added(command.name)
  local reads_only = command.writes == false or is_known and not command.writes -- a plugin may not have said
  return json.record("name description inputSchema annotations", {
    name = tools.PREFIX .. tools.name_of(command),
    description = SUMMARIES[command.name] or command.summary or command.name,
    inputSchema = input,
    annotations = {
      readOnlyHint = reads_only,
      destructiveHint = not reads_only and command.destructive or false,
      openWorldHint = not is_own, -- or Codex asks a person before each write
    },
  })
end

local GATEWAY = json.record("name description inputSchema annotations", {
  name = tools.PREFIX .. tools.GATEWAY,
  description = "Run any other command: search, context, artifacts, messages, replanning... Give none to list them",
  inputSchema = {
    type = "object",
    properties = {
      command = { type = "string", description = "Its name, such as 'task cancel'" },
      args = { type = "string", description = "Its arguments by name, as a JSON object" },
      help = { type = "boolean", description = "Explain its arguments instead of running it" },
    },
  },
  annotations = { readOnlyHint = false, destructiveHint = true },
})

---@param job plandb.Assignment
---@return table[]
local function task_tools(job)
  local list = {}
  for _, entry in ipairs(job.review and REVIEW or TASK) do
    local offered, command = pcall(tools.resolve, entry[1])
    if offered then
      list[#list + 1] = tools.describe(command, entry[2], true)
    end
  end
  return list
end

---@param name? string a tool's, without the prefix
---@param job plandb.Assignment
---@return string? objection if a runner's model may not call it
function tools.objection_in_task(name, job)
  local names = {}
  for index, entry in ipairs(job.review and REVIEW or TASK) do
    if entry[1] == name then
      return nil
    end
    names[index] = tools.PREFIX .. entry[1]
  end
  return "this server has only " .. table.concat(names, ", ")
end

---@param which "core"|"all"|"task"
---@param job? plandb.Assignment
---@return table[]
function tools.list(which, job)
  if which == "task" then
    return task_tools(job)
  end
  local list, listed, in_job = {}, {}, job ~= nil
  for _, entry in ipairs(which == "core" and (job and job.review and REVIEW or CORE) or {}) do
    local offered, command = pcall(tools.resolve, entry[1])
    if offered then
      list[#list + 1], listed[command] = tools.describe(command, entry[2], in_job), true
    end
  end
  list[#list + 1] = GATEWAY
  for _, command in ipairs(tools.commands()) do
    local name = tools.name_of(command)
    local is_nameable = name ~= tools.GATEWAY and #tools.PREFIX + #name < 50
    if is_nameable and not listed[command] and (which == "all" or registry.is_added(command.name)) then
      list[#list + 1] = tools.describe(command, nil, in_job)
    end
  end
  return list
end

return tools
