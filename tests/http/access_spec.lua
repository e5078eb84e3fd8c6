local cli = require "support.cli"
local http = require "support.http"
local plugins = require "support.plugins"

local ADD, TASK = "POST /api/commands/add", { title = "New" }

describe("access to the HTTP server", function()
  it("is closed to web pages", function()
    local box = cli.plan()
    local server = http.serve(box, { words = { "--allow-host", "plan.example" } })
    for _, headers in ipairs {
      { Host = "other.example" },
      { Host = "localhost.other.example" },
      { Host = false },
      { Origin = "http://other.example" },
      { Origin = "http://127.0.0.1:1" },
      { Origin = "null" },
      { ["Sec-Fetch-Site"] = "cross-site" },
    } do
      assert.equal("403 refused", server:refusal(ADD, TASK, headers))
    end
    for _, kind in ipairs { "text/plain", "application/x-www-form-urlencoded", false } do
      assert.equal("400 bad_request", server:refusal(ADD, TASK, { ["Content-Type"] = kind }))
    end
    local preflight = server:call("OPTIONS /api/go", nil, { Origin = "http://other.example" })
    assert.is_nil(preflight.headers["access-control-allow-origin"])
    assert.equal("", plugins.titles(box))
    server:ok(ADD, TASK, { Origin = "http://127.0.0.1:" .. server.port })
    server:ok(ADD, TASK, { Host = "LOCALHOST", ["Content-Type"] = "Application/JSON; charset=utf-8" })
    server:ok(ADD, TASK, { Host = "plan.example" })
  end)

  it("needs the token, if there is one, on every route but health", function()
    local server = http.serve(cli.plan("a"), { env = { PLANDB_TOKEN = "sesame" } })
    server:ok("GET /api/health")
    for _, line in ipairs { "POST /api/go", "GET /api/openapi.json", "GET /api/events/stream", "POST /mcp" } do
      for _, offer in ipairs { false, "Bearer sesam", "Bearer sesame2", "sesame" } do
        assert.equal("401 refused", server:refusal(line, nil, { Authorization = offer }))
      end
    end
    assert.equal("t-a", server:ok("POST /api/go", nil, { Authorization = "Bearer sesame" }).task.id)
  end)

  it("refuses to start on another address without a token", function()
    local failure = cli.plan():refused("serve", "--port", "0", "--host", "0.0.0.0", { env = { PLANDB_TOKEN = "" } })
    plugins.has("needs a token", failure.message)
  end)

  it("reaches no local command and no path, even through an alias or what-if", function()
    local box = plugins.plan(
      [[plandb.alias("save", { "backup", "copy.db" })
      plandb.alias("load", { "import", "plan.yaml" })
      plandb.alias("describe", { "add", "New", "--description-file", "plan.yaml" })
      plandb.command("mine", { summary = "Local", local_only = true, run = function() return {} end })]],
      "a"
    )
    box:write("plan.yaml", "- From the file\n")
    local server, before = http.serve(box), cli.state(box)
    for name in ("run trust plugin/list work backup backu copy serve mcp mine save load describe"):gmatch("%S+") do
      assert.equal("403 refused", server:refusal("POST /api/commands/" .. name), name)
    end
    for line, body in pairs {
      ["commands/import"] = { file = "plan.yaml" },
      ["commands/task/create-batch?file=plan.yaml"] = "{}",
      ["tasks/t-a/decompose"] = { file = "-" },
      ["tasks/t-a/artifacts"] = { name = "x", file = "plan.yaml" },
      ["what-if"] = { mutation_type = "decompose", task_id = "t-a", file = "plan.yaml" },
    } do
      assert.equal("403 refused", server:refusal("POST /api/" .. line, body), line)
    end
    assert.equal("400 bad_request", server:refusal("POST /api/what-if", { mutation_type = "backup" }))
    assert.equal("400 bad_request", server:refusal(ADD, { title = "New", description_file = "plan.yaml" }))
    assert.equal("400 bad_request", server:refusal(ADD, { title = "New", db = "copy.db" }))
    assert.equal(before, cli.state(box))
    assert.is_nil(box:read("copy.db"))
  end)
end)

describe("bad input to the HTTP server", function()
  it("gets the right error, and changes nothing", function()
    local box = cli.plan("a")
    local server, before = http.serve(box), cli.state(box)
    for _, body in ipairs {
      '{"title":',
      '{"title":"a"} x',
      "[]",
      "null",
      "{}",
      '{"title":"\xff"}',
      '{"title":{}}',
      '{"title":"a","priority":"high"}',
      '{"title":"a","priority":1e99}',
      '{"title":"a","tags":[{}]}',
      '{"title":"a","deps":[true]}',
      '{"title":"a","colour":1}',
    } do
      assert.equal("400 bad_request", server:refusal(ADD, body), body)
    end
    for _, line in ipairs { "GET /x.js", "GET /api/x", "GET /api/tasks/t-zzzz", "POST /api/commands/xyzzy" } do
      assert.equal("404 not_found", server:refusal(line), line)
    end
    assert.equal("POST", server:call("GET /api/go").headers.allow)
    assert.equal("405 bad_request", server:refusal("POST /api/events/stream"))
    assert.equal("405 bad_request", server:refusal("POST /api/openapi.json"))
    assert.equal("413 limit", server:refusal(ADD, ("["):rep(5000)))
    assert.equal("413 limit", server:refusal(ADD, (" "):rep((32 << 20) + 1)))
    assert.equal(400, server:call(ADD, TASK, { Long = ("x"):rep(70000) }).status)
    assert.equal(400, http.connect(server.port):write("hello\r\n\r\n"):reply().status)
    assert.equal(before, cli.state(box))
    assert.equal("New", server:ok(ADD, '\xef\xbb\xbf{"title":"New"}').title)
    assert.equal("Big", server:ok(ADD, '{"title":"Big"}' .. (" "):rep((32 << 20) - 15)).title)
  end)

  it("holds nobody up while a request is half sent", function()
    local box = cli.plan()
    local server = http.serve(box)
    local slow = server:send(ADD, '{"title":', { ["Content-Length"] = 16 })
    server:send(ADD, '{"title":"Lost"}', { ["Content-Length"] = 99 }):close()
    http.connect(server.port):write("POST /api/go HT")
    server:ok(ADD, TASK)
    assert.equal(200, slow:write('"Slow"}'):reply().status)
    assert.equal("New, Slow", plugins.titles(box))
  end)
end)
