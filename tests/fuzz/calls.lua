-- Targets that call plandb: by words, by operation, by MCP and by HTTP.
local Protocol = require "plandb.frontends.mcp.protocol"
local engine = require "plandb.native.engine"
local harness = require "fuzz.harness"
local json = require "plandb.base.json"
local mutate = require "fuzz.mutate"
local options = require "plandb.runtime.registry.command_line"
local parameters = require "plandb.runtime.registry.parameters"
local remote = require "plandb.frontends.server.remote"
local routes = require "plandb.frontends.http.routes"
local text = require "plandb.base.text"

local pick, random = mutate.pick, math.random
local COMMANDS = remote.commands()

local function as_word(value)
  return type(value) == "string" and value or json.encode(value)
end

local function arguments_of(command)
  return mutate.arguments(remote.parameters(command))
end

local calls = {}

-- The global options are read and then dropped, so --db opens nothing.
calls["command lines"] = {
  steps = 600,
  generate = function()
    local command = pick(COMMANDS)
    local args, words = arguments_of(command), { command.name }
    for _, argument in ipairs(command.arguments) do
      words[#words + 1], args[argument.name] = args[argument.name] ~= nil and as_word(args[argument.name]) or nil, nil
    end
    for _, name in ipairs(mutate.sorted_keys(args)) do
      words[#words + 1] = ("--%s="):format(parameters.flag(name, parameters.of(command)[name])) .. as_word(args[name])
    end
    if words[2] and random(4) == 1 then
      local index = random(2, #words)
      words[index] = pick { mutate.bytes(words[index]), words[index]:match("^[^=]*") }
    end
    for index, word in ipairs(words) do
      words[index] = word:gsub("\0", "") -- no process can be given one
    end
    return words
  end,
  run = function(db, words)
    local command = remote.resolve(words[1])
    local data, args = remote.run(db, command, options.parse(command, table.move(words, 2, #words, 1, {})))
    harness.well_formed(text.valid(json.encode(data)))
    harness.well_formed(text.valid(json.encode(require "plandb.frontends.common.compact"(data))))
    local render = command.render or require("plandb.views.data").render
    require("plandb.views.style").finish(render(data, args) or "", 1)
  end,
}

local OPERATIONS = {}
while engine.operation(#OPERATIONS + 1) do
  local name, positional, named = engine.operation(#OPERATIONS + 1)
  local declared = { agent = {}, project = {}, dry_run = { type = "boolean" } }
  for key in (positional .. " " .. named):gmatch("%S+") do
    declared[key] = positional:find(key, 1, true) and { required = true, type = "string" } or {}
  end
  OPERATIONS[#OPERATIONS + 1] = { name = name, declared = declared }
end

calls["engine operations"] = {
  steps = 1000,
  generate = function()
    local operation = pick(OPERATIONS)
    local args = mutate.arguments(operation.declared)
    if random(10) == 1 then
      args[pick(mutate.sorted_keys(operation.declared))] =
        pick { 0 / 0, math.huge, print, { print }, { [true] = 1 }, { 1, a = 2 }, { [3] = 1 }, { 0 / 0 } }
    end
    return { operation.name, args }
  end,
  run = function(db, input)
    harness.well_formed(json.encode { db:call(input[1], input[2]) })
  end,
}

calls["MCP messages"] = {
  steps = 300,
  generate = function()
    local command = pick(COMMANDS)
    local name, args = command.name:gsub("[ -]", "_"), arguments_of(command)
    if random(4) == 1 then
      name, args = "command", { command = command.name, args = pick { args, json.encode(args) } }
    end
    if random(10) == 1 then
      args[pick { "cursor", "help", "args", "command" }] = mutate.any()
    end
    local message = { jsonrpc = "2.0", id = 1, method = "tools/call" }
    message.params = { name = "plandb_" .. name, arguments = args }
    if random(10) == 1 then
      message.method = pick { "ping", "initialize", "server/discover", "tools/list", "notifications/cancelled" }
      message.params = { requestId = 1, _meta = { ["io.modelcontextprotocol/protocolVersion"] = Protocol.STATELESS } }
    end
    message = random(5) == 1 and mutate.value(message) or message
    return mutate.json(random(10) == 1 and { message } or message)
  end,
  run = function(db, message)
    local pool, answers, failure = {}, 0, nil
    function pool.submit(_, call)
      call.header.session = { lease = 60, tasks = { ["t-b"] = { agent = "ann", attempt = 1 } } }
      local reply, body = require(call.job)(db, call.header, call.body)
      failure = reply.is_error and body or failure
      call.on_done(reply, body and harness.well_formed(body))
    end
    Protocol.new({ pool = pool }, { tools = "core" }):receive(message, {
      caller = "client",
      respond = function(reply)
        answers = answers + 1
        harness.well_formed(reply or "null")
      end,
    })
    assert(answers == 1, "a message is answered once")
    return failure and harness.raise_from(failure)
  end,
}

local function escaped(value)
  return (as_word(value):gsub("%W", function(byte)
    return ("%%%02X"):format(byte:byte())
  end))
end

calls["HTTP requests"] = {
  steps = 300,
  generate = function()
    local name = pick(COMMANDS).name
    local route = pick { pick(routes), { method = "POST", path = "/commands/" .. escaped(name), command = name } }
    local args = arguments_of((remote.resolve(route.command)))
    local target = route.path:gsub("{(.-)}", function(key)
      return escaped(args[key] or key == "project_id" and "test" or "t-b")
    end) .. "?"
    for _, key in ipairs(route.method == "GET" and mutate.sorted_keys(args) or {}) do
      target, args[key] = ("%s%s=%s&"):format(target, key, escaped(args[key])), nil
    end
    return { route.method, "/api" .. (random(8) == 1 and mutate.bytes(target) or target), mutate.json(args) }
  end,
  run = function(db, request)
    local path, query = require("plandb.frontends.http.url").split(request[2])
    local reply, body =
      require "plandb.frontends.http.rest"(db, { method = request[1], path = path, query = query }, request[3])
    harness.well_formed(body)
    assert(reply.status ~= 500, body)
    return reply.status >= 400 and harness.raise_from(body)
  end,
}

return calls
