local cli = require "support.cli"
local json = require("plandb").json
local mcp = require "support.mcp"
local plugins = require "support.plugins"
local process = require "support.process"
local sandbox = require "support.sandbox"

describe("MCP on stdio", function()
  it("agrees on each version, and offers its newest for an unknown one", function()
    local client = mcp.start(cli.plan())
    for _, version in ipairs { "2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25" } do
      assert.equal(version, client:ask("initialize", { protocolVersion = version }).result.protocolVersion)
    end
    assert.equal("2025-11-25", client:ask("initialize", { protocolVersion = "1" }).result.protocolVersion)
  end)

  it("answers bad input with the right error, and lives on", function()
    local client = mcp.start(cli.plan())
    for line, code in pairs {
      ["{"] = -32700,
      ["[]"] = -32600,
      ["7"] = -32600,
      ['{"jsonrpc":"2.0","id":{},"method":"ping"}'] = -32600,
      ['{"jsonrpc":"2.0","id":1,"method":"dance"}'] = -32601,
      ['{"jsonrpc":"2.0","id":1,"method":"tools/call"}'] = -32602,
      ['{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"plandb_xyzzy"}}'] = -32602,
      ['{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"plandb_go","arguments":[]}}'] = -32602,
    } do
      assert.equal(code, client:raw(line).error.code, line)
    end
    for _, arguments in ipairs { {}, { title = "x", priority = "high" }, { title = "x", colour = 1 } } do
      assert.equal("bad_request", client:refused("task_create", arguments).code)
    end
    client:notify("notifications/unheard-of")
    assert.same(
      { jsonrpc = "2.0", id = 0, result = {} },
      client:raw('\u{FEFF}{"jsonrpc":"2.0","id":0,"method":"ping"}\r')
    )
    assert.equal("x", client:raw('[{"jsonrpc":"2.0","id":"x","method":"ping"},{"jsonrpc":"2.0","method":"n"}]')[1].id)
    client.child:close_stdin()
    assert.equal(0, client.child:wait().code)
  end)

  it("answers while a go waits, and a cancelled one claims nothing and gets no reply", function()
    local box = cli.plan("a", "b --dep a")
    box:ok("go")
    local client = mcp.start(box)
    local cancelled = client:send("tools/call", { name = "plandb_go", arguments = { wait = 60, agent_id = "gone" } })
    local kept = client:send("tools/call", { name = "plandb_go", arguments = { wait = 60, agent_id = "here" } })
    assert.same({}, client:ask("ping").result)
    assert.equal(2, client:ok("status").total)
    client:notify("notifications/cancelled", { requestId = cancelled })
    client:ask("ping")
    box:ok("done")
    assert.equal(kept, client:read().id)
    assert.equal("here", box:json("show", "t-b").agent_id)
    client:ask("ping")
  end)

  it("exits when its client leaves during a wait", function()
    local box = cli.plan("a", "b --dep a")
    box:ok("go")
    local client = mcp.start(box)
    client:send("tools/call", { name = "plandb_go", arguments = { wait = 600 } })
    client:ok("status")
    client.child:close_stdin()
    assert.equal(0, client.child:wait(20).code)
  end)

  it("has a name of its own, and renews its lease until its client leaves", function()
    local box = cli.plan("a")
    local client, db = mcp.start(box, { "--lease", "1" }), box:open()
    client:ok("go")
    local first = db:get("t-a")
    process.wait_until(function()
      return db:get("t-a").lease_until > first.lease_until
    end, "a renewal", 20)
    client.child:close_stdin()
    assert.equal("t-a", mcp.start(box):ok("go", { wait = 20 }).task.id)
    assert.matches("^mcp%-%x+$", first.agent_id)
    assert.not_equal(first.agent_id, db:get("t-a").agent_id)
  end)

  it("renews the lease of a task that its client resumes after a restart", function()
    local box = cli.plan("a")
    box:ok("go", "--agent", "ed")
    local client, db = mcp.start(box, { "--agent", "ed", "--lease", "1" }), box:open()
    client:ok("command", { command = "resume" })
    local first = db:get("t-a")
    process.wait_until(function()
      return db:get("t-a").lease_until > first.lease_until
    end, "a renewal", 20)
  end)

  it("gives an empty plan as empty lists", function()
    assert.same({ tasks = {}, edges = {} }, (mcp.start(cli.plan()):ok("project_dag")))
  end)

  it("reports with its attempt, so it cannot finish a later claim under the same name", function()
    for _, arguments in ipairs { { task_id = "t-a" }, {} } do
      local box = cli.plan("a")
      local client = mcp.start(box, { "--agent", "ann" })
      client:ok("go")
      box:ok("task", "pause", "t-a", "--agent", "ann")
      box:ok("go", "--agent", "ann")
      assert.equal("not_holder", client:refused("task_done", arguments).code)
      assert.equal("running", cli.status(box, "t-a"))
    end
  end)

  it("does not finish a later claim once it has learnt that it lost its own", function()
    local box = cli.plan("a")
    local client, db = mcp.start(box, { "--agent", "ann", "--lease", "0.3" }), box:open()
    client:ok("go")
    box:run("task", "pause", "t-a", "--agent", "ann")
    box:ok("go", "--agent", "ann")
    box:ok("add", "Other", "--as", "b")
    client:ok("go", { task_id = "t-b", agent_id = "bob", lease = 60 })
    for _ = 1, 2 do -- a renewal of the other task shows that the loss has been seen
      local before = db:get("t-b").lease_until
      process.wait_until(function()
        return db:get("t-b").lease_until > before
      end, "a renewal", 20)
    end
    client:ok("task_done", { task_id = "t-b" })
    assert.equal("not_holder", client:refused("task_done").code)
  end)

  it("does not finish another task that is held under the same name", function()
    local box = cli.plan("a", "b")
    local client = mcp.start(box, { "--agent", "ann" })
    client:ok("go")
    box:ok("task", "pause", "t-a", "--agent", "ann")
    box:ok("go", "t-b", "--agent", "ann")
    assert.equal("t-a", client:ok("task_done").id) -- late, but nobody has claimed it since
    assert.equal("running", cli.status(box, "t-b"))
  end)

  it("hands on a result exactly", function()
    local client, result = mcp.start(cli.plan("a", "b --dep a")), '{"a":[],"n":9007199254740993}'
    client:ok("go")
    client:ok("task_done", { result = json.raw(result) })
    plugins.has('"result":' .. result, select(2, client:ok("go")))
  end)

  it("pages 5,000 tasks, with none missed or repeated", function()
    local box = cli.plan()
    cli.fill(box, 5000)
    local client, seen, count, cursor = mcp.start(box), {}, 0, nil
    repeat
      local page, text = client:ok("task_list", { cursor = cursor })
      assert.is_true(#json.encode(text) <= 24000)
      for _, task in ipairs(page.items) do
        assert(not seen[task.id], task.id)
        seen[task.id], count = true, count + 1
      end
      cursor = page.next_cursor
    until not cursor
    assert.equal(5000, count)
    assert.equal("bad_request", client:refused("task_list", { cursor = "soon" }).code)
  end)

  it("cuts a long handoff, and gives the whole in parts", function()
    local client, long = mcp.start(cli.plan("a", "b --dep a")), ("é"):rep(40000)
    client:ok("go")
    client:ok("task_done", { result = long })
    plugins.has("plandb_task_get_context", client:ok("go").handoff[1].result)
    local parts, cursor = {}, nil
    repeat
      local page = client:ok("task_get_context", { task_id = "t-b", cursor = cursor })
      parts[#parts + 1], cursor = page.part, page.next_cursor
      assert.is_true(#parts < 10)
    until not cursor
    assert.equal(long, json.decode(table.concat(parts)).handoff[1].result)
  end)

  it("sends what a plugin prints to stderr", function()
    local client = mcp.start(plugins.plan [[
      print("loading")
      plandb.command("talk", { summary = "Talk", run = function() print("talking") io.write("more") return 1 end })
    ]])
    assert.equal(1, (client:ok("talk")))
    client.child:close_stdin()
    assert.equal("", client.child:wait().stdout)
    plugins.has("talking", client.child.stderr)
  end)

  it("starts in / with no plan, and says how to point it at one", function()
    local client = mcp.start(sandbox.new(false), {}, { cwd = "/" })
    assert.truthy(client:ask("tools/list").result.tools[1])
    plugins.has("--db", client:refused("go").hint)
  end)
end)
