local cli = require "support.cli"
local json = require("plandb").json
local mcp = require "support.mcp"
local plugins = require "support.plugins"

-- Claims t-a and t-b as a worker does, and gives the options that run a process as its job for t-a.
local function job_in(box, variables)
  box:ok("go", "t-a", "--agent", "worker")
  box:ok("go", "t-b", "--agent", "worker")
  local env = { PLANDB_AGENT = "worker", PLANDB_TASK_ID = "t-a", PLANDB_ATTEMPT = "1" }
  return { env = json.merge(env, variables or {}) }
end

local function holder(box, id)
  return cli.fields(box:json("show", id), "status agent_id")
end

describe("the command line in a job", function()
  it("gets its own order from go, then word to stop, and claims nothing", function()
    local box = cli.plan("a", "b", "c")
    local job = job_in(box)
    for _, line in ipairs { "go", "go --wait", "go t-c", "go --agent worker", "resume" } do
      local words = { cli.words(line) }
      words[#words + 1] = job
      assert.same({ "t-a", {} }, { box:json(table.unpack(words)).task.id, box:json(table.unpack(words)).also_held })
    end
    box:ok("done", "--next", "--agent", "worker", job)
    assert.same({ json.null, "finished" }, cli.fields(box:json("go", job), "task reason"))
    plugins.has("end your turn", box:ok("go", job))
    assert.same({ "done", "running", "ready" }, { cli.status(box, "a"), cli.status(box, "b"), cli.status(box, "c") })
  end)

  it("is told to stop once the task is on a later attempt", function()
    local box = cli.plan("a", "b")
    local job = job_in(box)
    box:ok("task", "pause", "t-a", "--agent", "worker")
    box:ok("go", "t-a", "--agent", "other")
    assert.equal("finished", box:json("go", job).reason)
  end)

  it("gets the order as plugins wrap resume", function()
    local wrap = [[plandb.wrap("resume", function(inner, db, args)
      return plandb.json.merge(inner(db, args), { workdir = "/w" })
    end)]]
    local box = plugins.plan(wrap, "a", "b")
    assert.equal("/w", box:json("go", job_in(box)).workdir)
  end)

  it("is an ordinary agent under another name, or in another plan", function()
    local box, other = cli.plan("a", "b", "c", "d"), cli.plan("x")
    local job = job_in(box)
    assert.equal("t-c", box:json("go", "--agent", "ann", job).task.id)
    assert.equal("t-x", other:json("go", job).task.id)
    job.env.PLANDB_AGENT = "bob"
    assert.equal("t-d", box:json("go", job).task.id)
  end)

  it("never waits for an answer under a runner", function()
    local box = cli.plan("a", "b")
    local job = job_in(box, { PLANDB_RUNNER = "claude" })
    plugins.has("end your turn now", box:ok("ask", "Drop it?", "--wait", job))
    plugins.has(
      "end your turn now",
      mcp.start(box, { "--tools", "task" }, job):ok("ask", { text = "Drop it?" }).next_step
    )
  end)

  it("names a PLANDB_ATTEMPT that is no number", function()
    local box = cli.plan("a", "b")
    plugins.has("PLANDB_ATTEMPT is 'one'", box:refused("done", job_in(box, { PLANDB_ATTEMPT = "one" })).message)
  end)
end)

describe("a job's pulse", function()
  it("is written by each command and each tool call, and never created", function()
    local box = cli.plan("a", "b")
    local job = job_in(box, { PLANDB_PULSE = box:path("pulse") })
    box:ok("status", job)
    assert.is_nil(box:read("pulse"))
    box:write("pulse", "")
    box:ok("status", job)
    assert.matches("^" .. ("%d"):rep(16) .. "%.%d%d%d$", box:read("pulse"))
    local client = mcp.start(box, {}, job)
    client:ok("status")
    box:write("pulse", "")
    client:ok("status")
    assert.equal(20, #box:read("pulse"))
  end)
end)

describe("an MCP server in a job", function()
  it("reports on the job's claim, whatever name its entry or its model gives", function()
    local box = cli.plan("a", "b", "c")
    local client = mcp.start(box, { "--agent", "editor" }, job_in(box))
    plugins.has("t-a", client:ask("initialize").result.instructions)
    assert.equal("t-a", client:ok("go", { agent_id = "me" }).task.id)
    client:ok("task_done", { agent_id = "me", attempt = 7, handle = "t-a:7:gone", next = true })
    assert.same({ { "done", "worker" }, { "running", "worker" } }, { holder(box, "a"), holder(box, "b") })
    plugins.has("end your turn", client:ok("go").next_step)
    assert.equal("ready", cli.status(box, "c"))
  end)

  it("leaves the lease to the worker", function()
    local box = cli.plan("a", "b")
    local client, db = mcp.start(box, { "--lease", "0.1" }, job_in(box)), box:open()
    local before = db:get("t-a").lease_until
    client:ok("go")
    client:ok("task_get_context")
    box:shell("sleep 0.3") -- time for several renewals, were there any
    client.child:close_stdin()
    client.child:wait()
    assert.same({ "running", before }, cli.fields(db:get("t-a"), "status lease_until"))
  end)
end)

describe("--tools task", function()
  it("lists a few tools that need no id and no approval, and names them in its instructions", function()
    local box = cli.plan("a", "b")
    local client, names = mcp.start(box, { "--tools", "task" }, job_in(box)), {}
    for _, tool in ipairs(client:ask("tools/list").result.tools) do
      names[tool.name] = true
      assert.same({}, { tool.inputSchema.properties.task_id, tool.inputSchema.properties.handle })
      assert.same({ false, false }, cli.fields(tool.annotations, "destructiveHint openWorldHint"))
    end
    assert.equal(8, #json.keys(names))
    for name in client:ask("initialize").result.instructions:gmatch("plandb_[%w_]+") do
      assert(names[name], name)
    end
    assert.equal("t-a", client:ok("task_note", { content = "half way" }).task_id)
    client:ok("task_split", { parts = '["One", "Two"]' })
    assert.equal(2, #box:json("list", "--status", "ready"))
  end)

  it("reaches no other tool or task, and sets no hook", function()
    local box = plugins.plan([[plandb.command("deploy", { summary = "Deploy", run = function() end })]], "a", "b")
    local client, before = mcp.start(box, { "--tools", "task" }, job_in(box)), cli.state(box)
    for _, name in ipairs { "go", "command", "task_create", "task_update", "deploy" } do
      plugins.has("has only plandb_task_done", client:ask("tools/call", { name = "plandb_" .. name }).error.message)
    end
    for _, parts in ipairs {
      '[{"title":"x","post_hook":"touch y"}]',
      { { title = "x", subtasks = { { title = "y", pre_hook = "touch y" } } } },
    } do
      plugins.has("would run a command", client:refused("task_split", { parts = parts }).message)
    end
    assert.equal("refused", client:refused("task_done", { task_id = "t-b" }).code)
    assert.equal(before, cli.state(box))
  end)

  it("is refused outside a job", function()
    plugins.has("PLANDB_TASK_ID", cli.plan("a"):refused("mcp", "--tools", "task").message)
  end)
end)
