-- The job that runs one tool call.
local assignment = require "plandb.assignment"
local errors = require "plandb.errors"
local in_job = require "plandb.mcp.in_job"
local json = require "plandb.json"
local paging = require "plandb.mcp.paging"
local parameters = require "plandb.parameters"
local remote = require "plandb.server.remote"
local text = require "plandb.text"
local tools = require "plandb.mcp.tools"

---Some clients can send JSON only inside a string.
---@param command plandb.Command
---@param given table
local function unwrap_json(command, given)
  local declared = parameters.of(command)
  for name, parameter in pairs(declared) do
    local written = json.text(given, name) or ""
    if written:find('^"') and (parameter.type == "json" or parameter.type == "list" and given[name]:find("^%[")) then
      parameters.set_json_text(given, name, given[name])
    end
  end
end

---The claim that a report is about: the one that it names, or else the only one held, or else the last one lost.
---@param claims table<string, plandb.Claim>
---@param given table
---@return string? id
local function reported_claim(claims, given)
  if type(given.task_id) == "string" then
    return claims[given.task_id] and given.task_id or claims["t-" .. given.task_id] and "t-" .. given.task_id or nil
  end
  local only, count, lost = nil, 0, nil
  for id, claim in pairs(claims) do
    local is_callers = (given.agent_id or claim.agent) == claim.agent
    if is_callers and not claim.lost then
      only, count = id, count + 1
    elseif is_callers and (not lost or claim.number > claims[lost].number) then
      lost = id
    end
  end
  return count == 1 and only or count == 0 and lost or nil
end

---Takes a short lease, since the server renews it; and says with each report which claim it is about.
---@param session {lease: number, tasks: table<string, plandb.Claim>}
---@param command plandb.Command
---@param given table
---@return string? id of the claim that is reported on
local function vouch(session, command, given)
  local declared = parameters.of(command)
  if declared.lease and given.lease == nil and command.name ~= "task heartbeat" then
    given.lease = session.lease
  end
  local id = declared.attempt and reported_claim(session.tasks, given)
  local claim = id and session.tasks[id]
  if claim and (given.agent_id or claim.agent) == claim.agent then
    given.agent_id, given.attempt = claim.agent, given.attempt or claim.attempt
    given.task_id = declared.task_id and (given.task_id or id) -- another task may be at the same attempt
    return id
  end
end

---@param command plandb.Command
---@param data any
---@param reported? string
---@return table reply for plandb.Claims
local function claims_in(command, data, reported)
  data = type(data) == "table" and data or {}
  local task = parameters.of(command).lease
    and (data.next and data.next.task or data.task or data.is_composite ~= nil and data)
  local outcome = reported and (data.completed or data).status
  return {
    claimed = task and task.lease_until and { id = task.id, agent = task.agent_id, attempt = task.attempt } or nil,
    released = outcome and not data.lease_until and not data.number and reported or nil, -- a request has a status too
  }
end

---After a restart, a client takes up again a task that it claimed through an earlier server.
---@param db plandb.Database
---@param command plandb.Command
---@param data any
---@return table? claimed
local function taken_up(db, command, data)
  local about_own_task = (parameters.of(command).task_id or {}).own and type(data) == "table" and (data.task or data)
  local task = about_own_task and about_own_task.lease_until and db:get(about_own_task.id)
  return task and task.agent_id == db.agent and { id = task.id, agent = task.agent_id, attempt = task.attempt } or nil
end

---@param db plandb.Database
---@param header table
---@param command plandb.Command
---@param given table
---@return table reply
---@return string text
local function run(db, header, command, given)
  local cursor = not parameters.of(command).cursor and given.cursor or nil
  if cursor then
    given.cursor = nil
  end
  unwrap_json(command, given)
  local reported = header.session and vouch(header.session, command, given)
  local page = paging.prepare(command, given, cursor)
  if header.tools == "task" then
    in_job.confine(header.job, command, given)
  end
  if header.job then
    command, given = in_job.assume(header.job, db, command, given)
  end
  local data = remote.run(db, command, given)
  local reply = claims_in(command, data, reported)
  reply.claimed = reply.claimed or header.session and not reported and taken_up(db, command, data) or nil
  return reply, paging.fit(page, data)
end

---@param db plandb.Database
---@param header table
---@param request table the gateway's own arguments
---@return table reply
---@return string text
local function through_gateway(db, header, request)
  if request.command == nil then
    local summaries = json.object()
    for _, command in ipairs(tools.commands()) do
      summaries[command.name] = command.summary or ""
    end
    return {}, json.encode(summaries)
  elseif type(request.command) ~= "string" then
    errors.raise("bad_request", "command must be text", "such as: task cancel")
  end
  local command, preset = tools.resolve((request.command:gsub("^plandb[_ ]", "")))
  if request.help then
    local tool = tools.describe(command)
    return {},
      json.encode {
        command = command.name,
        summary = tool.description,
        description = command.description,
        args = tool.inputSchema,
      }
  end
  local args = json.text(request, "args") or "{}"
  args = args:find('^"') and request.args or args
  return run(db, header, command, remote.combine(command, preset, remote.arguments(args == "" and "{}" or args)))
end

---@param db plandb.Database
---@param header table
---@param body string
---@return table reply
---@return string? text
local function call(db, header, body)
  local name, given = header.tool:match("^" .. tools.PREFIX .. "([%w_-]+)$"), remote.arguments(body, 1)
  if header.job then
    assignment.pulse()
  end
  if header.tools == "task" then
    local objection = tools.keep_to_task(name)
    if objection then
      return { unknown = ("no tool is named %s: %s"):format(header.tool, objection) }
    end
  elseif name == tools.GATEWAY then
    return through_gateway(db, header, given)
  end
  local found, command, preset = pcall(tools.resolve, name or "")
  if not found then
    return {
      unknown = ("no tool is named %s: %s"):format(
        header.tool,
        name and errors.from(command).message or "they begin with plandb_"
      ),
    }
  end
  return run(db, header, command, remote.combine(command, preset, given))
end

---@type plandb.Job
return function(db, header, body)
  local ok, reply, answer = pcall(call, db:with { agent = header.agent, project = header.project }, header, body)
  if ok then
    return reply, answer and text.valid(answer)
  end
  local failure = errors.public(errors.from(reply))
  if failure.code == "not_found" and failure.message:find("^no plan here") then
    failure.hint =
      "start this server with --db FILE, PLANDB_DB or in the project's folder; or call plandb_project_create"
  end
  return { is_error = true }, text.valid(json.encode { error = failure })
end
