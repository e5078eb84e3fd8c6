local cli = require "support.cli"
local http = require "support.http"
local json = require("plandb").json
local plugins = require "support.plugins"
local process = require "support.process"
local sandbox = require "support.sandbox"

local TEAM = [[
plandb.command("count", {
  summary = "Count", options = { status = { default = "ready", help = "The state" } },
  run = function(db, args) return { count = #db:list { status = args.status } } end,
})
plandb.before("complete", function(_, _, args) if args.result == nil then plandb.refuse("give a result") end end)
]]

describe("the HTTP routes", function()
  it("make and show projects and tasks, starting from an empty folder", function()
    local box = sandbox.new()
    local server = http.serve(box)
    assert.equal("ok", server:ok("GET /api/health").status)
    local made = server:call("POST /api/projects", { name = "shop" })
    assert.equal(201, made.status)
    local project = "/api/projects/" .. made.data.id
    assert.equal("shop", server:ok("GET /api/projects")[1].name)
    server:ok("PATCH " .. project, { description = "Sells" })
    assert.equal("Sells", server:ok("GET " .. project).description)
    local task = server:ok("POST " .. project .. "/tasks", { title = "Schema", tags = { "db" } })
    local batch = { tasks = { { title = "API", deps = { { from = task.id, kind = "blocks" } } }, "Docs" } }
    assert.equal(2, server:ok("POST " .. project .. "/tasks/batch", batch).inserted)
    assert.same(box:json("list"), server:ok("GET " .. project .. "/tasks"))
    assert.equal(1, #server:ok("GET " .. project .. "/tasks?status=pending&kind="))
    assert.equal(3, server:ok("GET " .. project .. "/status").tasks_total)
    assert.equal("blocks", server:ok("GET " .. project .. "/dag").edges[1].kind)
    assert.equal(3, server:ok("GET " .. project .. "/overview").total)
    assert.equal(3, #server:ok("GET " .. project .. "/events?type=task_created"))
    assert.equal(9, server:ok("PATCH /api/tasks/" .. task.id, { priority = 9 }).priority)
    assert.same(box:json("show", task.id), server:ok("GET /api/tasks/" .. task.id))
  end)

  it("take tasks through their lives", function()
    local server = http.serve(cli.plan("a --priority 1", "b --dep a", "c --requires-approval", "d --requires-approval"))
    local function post(path, body)
      return server:ok("POST /api/tasks/" .. path, json.merge({ agent_id = "ann" }, body or {}))
    end
    assert.equal("t-a", post("next").id)
    assert.equal("claimed", post("t-a/claim").status)
    assert.equal("409 conflict", server:refusal("POST /api/tasks/t-a/claim", { agent_id = "bob" }))
    assert.equal("running", post("t-a/start").status)
    assert.equal(1, post("t-a/heartbeat").updated)
    assert.equal(40, post("t-a/progress", { percent = 40 }).progress)
    assert.equal("409 not_holder", server:refusal("POST /api/tasks/t-a/done", { agent_id = "bob" }))
    assert.equal("ready", post("t-a/pause").status)
    assert.equal("t-a", server:ok("POST /api/go", { project_id = "test", agent_id = "ann" }).task.id)
    assert.equal("failed", post("t-a/fail", { error = "no" }).status)
    assert.equal("ready", post("t-a/retry").status)
    post("t-a/claim")
    local artifact = post("t-a/artifacts", { name = "schema.sql", content = "é" })
    assert.equal("é", server:ok("GET /api/artifacts/" .. artifact.id).content)
    assert.equal(artifact.id, server:ok("GET /api/tasks/t-a/artifacts")[1].id)
    assert.equal("done", post("t-a/done", { result = "tables" }).status)
    assert.equal("tables", server:ok("GET /api/tasks/t-b/context").handoff[1].result)
    assert.equal(artifact.id, server:ok("GET /api/tasks/t-b/upstream-artifacts")[1].id)
    assert.same({}, server:ok("GET /api/tasks/t-a/upstream-artifacts"))
    assert.equal("approved", post("t-c/approve").approval_status)
    assert.equal("rejected", post("t-d/reject").approval_status)
    assert.equal(1, post("t-b/cancel").cancelled)
  end)

  it("adapt a plan, and remember", function()
    local box = cli.plan("a", "b --dep a", "c", "d")
    local server = http.serve(box)
    local function post(path, body)
      return server:ok("POST /api/" .. path, body)
    end
    assert.equal("t-b", server:ok("GET /api/ahead?depth=2").upcoming[1].id)
    assert.equal("cancel", post("what-if", { mutation_type = "cancel", task_id = "t-a" }).action)
    assert.equal("ready", cli.status(box, "t-a"))
    assert.equal("409 cycle", server:refusal("POST /api/tasks/t-a/deps", { from_task = "t-b" }))
    assert.is_true(post("tasks/t-c/deps", { from_task = "t-a", kind = "blocks" }).added)
    assert.equal(1, server:ok("DELETE /api/tasks/t-c/deps", { from_task = "t-a" }).removed)
    assert.equal("Mid", post("tasks/insert", { after_task = "t-a", before_task = "t-b", title = "Mid" }).title)
    assert.matches("^First", post("tasks/t-b/amend", { prepend = "First" }).description)
    assert.equal(2, #post("tasks/t-c/split", { parts = { { title = "X" }, { title = "Y" } } }).created)
    assert.equal(2, post("tasks/t-d/decompose", { subtasks = { "P", "Q" } }).subtasks_created)
    assert.equal(1, post("tasks/t-d/replan", { subtasks = { "R" } }).subtasks_created)
    assert.equal(1, #post("tasks/t-d/pivot", { subtasks = { "S" } }).created)
    post("tasks/t-a/notes", { content = "Careful" })
    assert.equal("Careful", server:ok("GET /api/tasks/t-a/notes")[1].content)
    local entry = post("context", { content = "Tokens expire hourly" })
    assert.equal(entry.id, server:ok("GET /api/contexts")[1].id)
    assert.equal(entry.id, server:ok("GET /api/search?query=tokens+%68ourly")[1].id)
  end)

  it("hand a result on exactly as it was written", function()
    local box, exact = cli.plan("a", "b --dep a"), '{"a":[],"n":9007199254740993}'
    local server = http.serve(box)
    server:ok("POST /api/go")
    server:ok("POST /api/tasks/t-a/done", '{"result":' .. exact .. "}")
    plugins.has(exact, server:call("POST /api/go").body)
    plugins.has(exact, box:ok("--json", "resume"))
  end)

  it("import a plan that is sent as content", function()
    local box = sandbox.new()
    local server = http.serve(box)
    local function import(body)
      return server:ok("POST /api/commands/import", body).imported
    end
    assert.equal(2, import { content = "name: shop\ntasks: [A, B]\n" })
    assert.equal(1, import { content = "- [ ] C\n", format = "markdown" })
    local refusal, message = server:refusal("POST /api/commands/import", { content = "- title: D\n  titel: E\n" })
    assert.equal("400 bad_request", refusal)
    plugins.has("content:2", message)
    assert.equal("400 bad_request", server:refusal("POST /api/commands/import", "{}"))
    assert.equal("400 bad_request", server:refusal("POST /api/commands/import", { content = "x", format = "rust-db" }))
    assert.equal("A, B, C", plugins.titles(box))
  end)

  it("run a plugin's command and obey its veto", function()
    local server = http.serve(plugins.plan(TEAM, "a", "b"))
    assert.equal(2, server:ok("POST /api/commands/count").count)
    server:ok("POST /api/commands/task/claim", { task_id = "t-a" })
    assert.equal(1, server:ok("POST /api/commands/count", { status = "claimed" }).count)
    for _, line in ipairs { "POST /api/commands/done", "POST /api/tasks/t-a/done" } do
      local refusal, message = server:refusal(line)
      assert.equal("403 refused", refusal)
      plugins.has("give a result", message)
    end
    assert.equal("done", server:ok("POST /api/commands/finish", { result = 1 }).status)
  end)

  it("are described by a valid OpenAPI document, with a plugin's commands and no local ones", function()
    local reply = http.serve(plugins.plan(TEAM)):call("GET /api/openapi.json")
    assert.same(
      { valid = true },
      json.decode(process.run({ "node", "tests/http/openapi.js" }, { input = reply.body }).stdout)
    )
    local paths = reply.data.paths
    assert.truthy(paths["/api/commands/count"].post and paths["/api/tasks/{task_id}"].patch)
    assert.is_nil(paths["/api/commands/run"])
    assert.is_nil(paths["/api/commands/import"].post.requestBody.content["application/json"].schema.properties.file)
  end)
end)
