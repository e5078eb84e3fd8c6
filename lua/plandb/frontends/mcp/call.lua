-- The job that runs one tool call.
local cutting = require "plandb.frontends.mcp.cutting"
local errors = require "plandb.base.errors"
local in_job = require "plandb.frontends.mcp.in_job"
local json = require "plandb.base.json"
local paging = require "plandb.frontends.mcp.paging"
local parameters = require "plandb.runtime.registry.parameters"
local remote = require "plandb.frontends.server.remote"
local reports = require "plandb.frontends.mcp.reports"
local reviews = require "plandb.frontends.mcp.reviews"
local rights = require "plandb.frontends.server.rights"
local text = require "plandb.base.text"
local tools = require "plandb.frontends.mcp.tools"

local LONGEST_WAIT = 50 -- seconds; clients give up on a call after 60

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

---@param command plandb.Command
---@param given table
local function limit_wait(command, given)
  local declared, wait = parameters.of(command).wait, given.wait
  if not (declared and declared.type == "duration") then
    return
  end
  local seconds = type(wait) == "string" and text.duration(wait) or tonumber(wait)
  if seconds and seconds > LONGEST_WAIT or not seconds and declared.bare and parameters.as_boolean(wait) then
    given.wait = LONGEST_WAIT
  end
end

---@param problem any
---@return string
local function refusal(problem)
  local failure = errors.public(errors.from(problem))
  if failure.code == "not_found" and failure.message:find("^no plan here") and not failure.hint:find("restore") then
    failure.hint =
      "start this server with --db FILE, PLANDB_DB or in the project's folder; or call plandb_project_create"
  end
  local whole = json.encode { error = failure }
  return cutting.fits(whole) and whole or cutting.shrink({ error = failure }, "the command line prints all of it")
end

---Runs a command for a client that claims its own tasks.
---@param db plandb.Database
---@param session? {lease: number, claims: table<string, plandb.Claim>} nil where the server has many clients
---@param command plandb.Command
---@param given table
---@param page plandb.Page
---@return plandb.ClaimNews reply
---@return string text
local function run_with_claims(db, session, command, given, page)
  local claims = session and session.claims
  if session and parameters.of(command).lease and given.lease == nil and command.name ~= "task heartbeat" then
    given.lease = session.lease -- a short one, since the server renews it
  end
  local reported = reports.address(db, claims, command, given)
  local ok, data, args = pcall(remote.run, db, command, given, not page.repeatable)
  -- The call has had its effect, so a failure to look again must not be taken for its own.
  local is_known, is_held = false, nil
  if session and reported then
    is_known, is_held = pcall(reports.is_held, db, reported)
  end
  local ended = is_known and not is_held and reported or nil
  if not ok then
    return { is_error = true, refused = ended }, refusal(data)
  end
  local claimed = reports.claim_in(db, claims, command, args, data)
  if claimed and data.review then
    data.next_step = reviews.NEXT_STEP
  end
  return { claimed = claimed, released = command.writes and ended or nil }, paging.fit(page, data, claimed)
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
  limit_wait(command, given)
  if command.name == "resume" and parameters.of(command).full and given.full == nil then
    given.full = true -- every cut order points here, and this comes in parts
  end
  local page = paging.prepare(command, given, cursor)
  if not header.job then
    return run_with_claims(db, header.session, command, given, page)
  elseif header.tools == "task" then
    in_job.confine(header.job, command, given)
  end
  command, given = in_job.assume(header.job, db, command, given)
  return {}, paging.fit(page, (remote.run(db, command, given, not page.repeatable)))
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
    local tool = tools.describe(command, nil, header.job ~= nil)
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
    require("plandb.base.pulse").beat()
  end
  if header.tools == "task" then
    local objection = tools.objection_in_task(name, header.job)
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
  local ok, reply, answer = pcall(call, rights.handle_for(db, header), header, body)
  if ok then
    return reply, answer and text.valid(answer)
  end
  return { is_error = true }, text.valid(refusal(reply))
end
