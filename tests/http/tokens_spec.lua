local cli = require "support.cli"
local http = require "support.http"
local json = require("plandb").json
local plugins = require "support.plugins"
local process = require "support.process"

local VERDICTS = { approve = true, reject = true, answer = true } -- which MCP offers to nobody

local function bearing(secret)
  return { Authorization = "Bearer " .. secret }
end

local function token(box, ...)
  return bearing(box:json("token", "create", ...).token)
end

local function command(name)
  return "POST /api/commands/" .. name
end

-- The data of a tool's reply, which has an `error` if it was refused.
local function tool(server, headers, name, arguments)
  local params = { name = "plandb_" .. name, arguments = json.object(arguments) }
  local reply = server:ok("POST /mcp", { jsonrpc = "2.0", id = 1, method = "tools/call", params = params }, headers)
  return json.decode(reply.result.content[1].text)
end

-- Each call is a command and its arguments. It must be refused on both interfaces, and change nothing.
local function refuses(server, headers, words, calls)
  local before = cli.state(server.box)
  for _, call in ipairs(calls) do
    local name, args = call[1], json.object(call[2])
    local outcome, message = server:refusal(command(name), args, headers)
    assert.equal("403 refused", outcome, name)
    plugins.has(words, message)
    local failure = tool(server, headers, "command", { command = name, args = args }).error
    assert.equal("refused", failure.code)
    plugins.has(VERDICTS[name] and "a person's to give" or message, failure.message)
  end
  assert.equal(before, cli.state(server.box))
end

describe("plandb token", function()
  it("shows a secret once, and keeps only its hash", function()
    local box = cli.plan()
    local secret = box:ok("token", "create", "ann"):match("\n(plandb_%x+)\n$")
    assert.equal(7 + 64, #secret)
    assert.not_equal(secret, box:json("token", "create", "pat", "--admin").token)
    assert.matches("^ann +agent .*\npat +admin ", box:ok("token", "list"))
    local sha256 = require("plandb.native.text").sha256
    assert.equal("ann", box:open():tokens({ sha256 = sha256(secret) })[1].name)
    assert.equal("conflict", box:refused("token", "create", "ann").code)
    plugins.has("--admin", box:refused("token", "create", "admin").hint)
    plugins.has("ann", box:refused("token", "revoke", "anne").hint)
    box:ok("token", "revoke", "ann")
    assert.equal(1, #box:json("token"))
  end)

  it("is local only", function()
    local box = cli.plan()
    refuses(http.serve(box), token(box, "pat", "--admin"), "local only", {
      { "token/create", { name = "eve" } },
      { "token/list", {} },
      { "token/revoke", { name = "pat" } },
    })
  end)
end)

describe("a named token", function()
  it("gives its name to every call", function()
    local box = cli.plan("a", "b", "c")
    local ann, server = token(box, "ann"), http.serve(box, { env = { PLANDB_AGENT = "server" } })
    assert.same({ name = "ann", admin = false }, server:ok("GET /api/whoami", nil, ann))
    assert.equal("ann", server:ok("POST /api/go", nil, ann).task.agent_id)
    server:ok(command("done"), { agent_id = "ann" }, ann)
    local handle = tool(server, ann, "go", {}).handle
    assert.equal("t-b:1:ann", handle)
    assert.equal("done", tool(server, ann, "done", { handle = handle }).status)
    box:ok("go", "--agent", "bob")
    assert.equal(3, #server:ok(command("list"), nil, ann))
    assert.equal("t-c", server:ok(command("list"), { agent_id = "bob" }, ann)[1].id)
  end)

  it("cannot act as another", function()
    local box = plugins.plan(
      [[plandb.alias("as-bob", { "done", "t-a", "--agent", "bob" })
      plandb.command("sly", { run = function(db) return db:with({ agent = "bob" }):complete("t-a") end })]],
      "a"
    )
    box:ok("go", "--agent", "bob")
    local mail = box:json("msg", "send", "bob", "Hello", "--agent", "cat").id
    local ann, server = token(box, "ann"), http.serve(box)
    refuses(server, ann, "this token belongs to ann", {
      { "done", { agent_id = "bob" } },
      { "done", { agent = "bob" } },
      { "as-bob", {} },
      { "sly", {} },
      { "msg/inbox", { agent_id = "admin" } },
      { "msg/send", { to = "bob", text = "Stop", agent_id = "admin" } },
      { "what-if", { mutation_type = "cancel", task_id = "t-a", agent_id = "bob" } },
      { "agent/register", { name = "bob", role = "idler" } },
      { "agent/deregister", { name = "bob" } },
    })
    refuses(server, ann, "and only", { { "msg/ack", { message_id = mail } }, { "msg/cancel", { message_id = mail } } })
    assert.equal("403 refused", server:refusal("POST /api/tasks/t-a/done?agent_id=bob", nil, ann))
    assert.equal("refused", tool(server, ann, "done", { handle = "t-a:1:bob" }).error.code)
    assert.equal("409 not_holder", server:refusal("POST /api/tasks/t-a/done", { attempt = 1 }, ann))
    assert.equal("running", cli.status(box, "t-a"))
  end)

  it("leaves verdicts, force and settings to an admin", function()
    local box = plugins.plan(
      [[plandb.command("pass", { run = function(db) return db:without_hooks():approve("t-gated") end })
      plandb.command("mint", { run = function(db) return db:add_token("eve", "00", { admin = true }) end })]],
      "gated --requires-approval",
      "held"
    )
    box:ok("go", "--agent", "bob")
    box:ok("ask", "May I?", "--agent", "bob")
    local ann, pat, server = token(box, "ann"), token(box, "pat", "--admin"), http.serve(box)
    refuses(server, ann, "only an admin's token may", {
      { "approve", { task_id = "t-gated" } },
      { "reject", { task_id = "t-gated", by = "pat" } },
      { "answer", { task_id = "t-held", text = "Yes" } },
      { "pass", {} },
      { "mint", {} },
      { "done", { task_id = "t-held", force = true } },
      { "what-if", { mutation_type = "pivot", task_id = "t-held", force = true, subtasks = { { title = "New" } } } },
      { "init", { name = "other" } },
      { "project/update", { name = "mine" } },
      { "project/archive", { project_id = "test" } },
      { "gc", { before = 0 } },
      { "add", { title = "New", pre_hook = "true" } },
      { "decompose", { task_id = "t-held", subtasks = { { title = "New", post_hook = "true" } } } },
    })
    refuses(server, pat, "this token belongs to pat", {
      { "approve", { task_id = "t-gated", by = "bob" } },
      { "done", { agent_id = "bob" } },
    })
    assert.equal("pat", server:ok(command("approve"), { task_id = "t-gated" }, pat).by)
    assert.equal("admin", server:ok(command("answer"), { task_id = "t-held", text = "Yes", by = "admin" }, pat).by)
    server:ok(command("done"), { task_id = "t-held", force = true }, pat)
    server:ok(command("agent/deregister"), { name = "bob" }, pat)
    server:ok(command("init"), { name = "other" }, pat)
    server:ok(command("use"), { id = "test" }, ann)
    assert.equal("other", box:json("project", "show").name)
  end)

  it("imports plans, but no verdict and nobody else's history", function()
    local box = plugins.plan [[plandb.command("take", {
      options = { task = { type = "json" } },
      run = function(db, args) return db:merge { tasks = { args.task } } end,
    })]]
    local ann, server = token(box, "ann"), http.serve(box)
    refuses(server, ann, "only an admin's token may import", {
      { "take", { task = { title = "New", requires_approval = true, approved_by = "pat" } } },
      { "take", { task = { title = "New", requires_review = true, status = "done" } } },
      { "take", { task = { title = "New", status = "done", agent_id = "bob" } } },
      { "take", { task = { title = "New", notes = { { content = "Fine", agent_id = "admin" } } } } },
    })
    assert.equal(2, server:ok(command("import"), { content = "- One\n- Two\n", format = "yaml" }, ann).imported)
    local list = { content = "- [x] Three\n- [ ] Four\n", format = "markdown", project_id = "test" }
    assert.equal(2, server:ok(command("import"), list, ann).imported)
  end)

  it("passes no gate by adding finished parts", function()
    local box = cli.plan("gated --requires-approval", "part --parent gated", "reviewed --requires-review")
    local ann, server = token(box, "ann"), http.serve(box)
    local finished = { { title = "Part", done = true } }
    refuses(server, ann, "add finished work to t-gated before its approval", {
      { "decompose", { task_id = "t-part", subtasks = finished } },
      { "replan", { task_id = "t-gated", subtasks = finished } },
    })
    server:ok(command("decompose"), { task_id = "t-reviewed", subtasks = finished }, ann)
    assert.equal("in_review", cli.status(box, "t-reviewed"))
  end)

  it("passes no gate by cancelling it, which would let its parent finish", function()
    local box = cli.plan(
      "release",
      "build --parent release",
      "gated --parent release --dep build --requires-approval",
      "other",
      "reviewed --parent other --requires-review",
      "plain"
    )
    local ann, boss, server = token(box, "ann"), token(box, "boss", "--admin"), http.serve(box)
    local new = { { title = "New" } }
    refuses(server, ann, "cancel t-gated before its verdict", {
      { "task/cancel", { task_id = "t-gated" } },
      { "task/cancel", { task_id = "t-build", cascade = true } },
      { "replan", { task_id = "t-release", subtasks = new } },
    })
    refuses(
      server,
      ann,
      "cancel t-reviewed before its verdict",
      { { "pivot", { task_id = "t-other", subtasks = new } } }
    )
    server:ok(command("task/cancel"), { task_id = "t-plain" }, ann)
    server:ok(command("task/cancel"), { task_id = "t-gated" }, boss)
  end)

  it("takes no right from the plan's own hooks", function()
    local hook = [[plandb.on("review_requested", function(db, event) db:approve(event.task_id, { by = "bot" }) end)]]
    local box = plugins.plan(hook, "a --requires-review")
    http.serve(box):ok("POST /api/tasks/t-a/done", nil, token(box, "ann"))
    assert.equal("done", cli.status(box, "t-a"))
  end)

  it("is revoked at once, with its streams and waiting calls", function()
    local box = cli.plan()
    local ann, bob, server = token(box, "ann"), token(box, "bob"), http.serve(box)
    local stream, kept = server:stream("", ann), server:stream("?type=task_created", bob)
    local waiting = server:send("POST /api/commands/msg/inbox", { wait = 600 }, ann)
    server:ok(command("status"), nil, ann)
    box:ok("token", "revoke", "ann")
    assert.equal(401, waiting:reply().status)
    box:ok("add", "Secret")
    plugins.has("Secret", kept:frames(1)[1].data)
    process.wait_until(function()
      return stream.received:find("\r\n0\r\n\r\n$")
    end, "the end of the stream")
    assert.is_nil(stream.received:find("Secret"))
    assert.equal("401 refused", server:refusal(command("status"), nil, ann))
  end)
end)

describe("a server whose plan has tokens", function()
  it("needs one from the moment that the first is made, and after the last is revoked", function()
    local box = cli.plan("a")
    local server = http.serve(box)
    assert.is_true(server:ok("GET /api/whoami").admin)
    local stream = server:stream()
    token(box, "ann")
    process.wait_until(function()
      return stream.received:find("\r\n0\r\n\r\n$")
    end, "the end of the stream")
    assert.equal("401 refused", server:refusal("POST /mcp"))
    local later = http.serve(box)
    box:ok("token", "revoke", "ann")
    for _, each in ipairs { server, later } do
      assert.equal("401 refused", each:refusal("POST /api/go"))
      each:ok("GET /api/health")
    end
  end)

  it("may take an address that other machines can reach", function()
    local box = cli.plan()
    local short_of_listening = [[local changes = require("plandb.frontends.server.changes").new()
      print(require("plandb.frontends.http.access").new({ host = "0.0.0.0" }, changes).address)]]
    plugins.has("needs a token", box:refused("run", "-e", short_of_listening).message)
    token(box, "ann")
    assert.equal("0.0.0.0\n", box:ok("run", "-e", short_of_listening))
  end)

  it("still gives PLANDB_TOKEN every right, under any name", function()
    local box = cli.plan("a --requires-approval")
    local ann, server = token(box, "ann"), http.serve(box, { env = { PLANDB_TOKEN = "sesame" } })
    assert.equal("admin", server:ok("POST /api/tasks/t-a/approve", nil, bearing("sesame")).by)
    assert.equal("bob", server:ok("POST /api/go", { agent_id = "bob" }, bearing("sesame")).task.agent_id)
    assert.equal("403 refused", server:refusal("POST /api/go", { agent_id = "bob" }, ann))
  end)

  it("lets nobody in while it cannot read them", function()
    local box = cli.plan("a")
    local ann, server = token(box, "ann"), http.serve(box)
    box:sql("ALTER TABLE tokens RENAME TO mislaid")
    assert.equal("503 busy", server:refusal("POST /api/go", nil, ann))
    assert.equal("500 internal_error", http.serve(box):refusal("POST /api/go"))
    assert.equal("ready", cli.status(box, "t-a"))
  end)
end)
