-- Flows through the real program: the built-in ones, and what people are told.
local cli = require "support.cli"
local plandb = require "plandb"
local plugins = require "support.plugins"
local pluck = require("support.plan").pluck
local workers = require "support.worker"

local has, json = plugins.has, plandb.json
local MANUAL = plandb.files.read("docs/flows.md")

local function with_flow(name, input, ...)
  local box = cli.plan(...)
  box:ok("add", "Job", "--id", "f", "--flow", name, "--input", json.encode(input))
  return box
end

describe("the page on flows", function()
  it("has a plan that needs no Lua", function()
    local box = cli.plan()
    box:ok("import", box:write("plan.yaml", MANUAL:match("```yaml\n(.-)```")))
    local job = [[case $PLANDB_TASK_ID in
      t-scan) echo '{"modules": ["a.c", "b.c"]}';; t-cover.*) echo 1.10;;
      *.2) echo '{"green": true}';; *) echo '{"green": false}';; esac]]
    assert.equal("finished", workers.run(box, "-j2", job).reason)
    has('"result":[1.10,1.10]', box:ok("--json", "show", "cover"))
    assert.same(
      "Write tests for a.c, Write tests for b.c, Make the suite pass (round 1), Make the suite pass (round 2)",
      table.concat(pluck(box:json("list"), "title"), ", ", 4)
    )
    local again = cli.plan()
    again:ok("import", again:write("plan.yaml", box:ok("export")))
    assert.same({ 3, "modules" }, { #again:json("list"), again:json("show", again:json("list")[2].id).input.field })
  end)

  it("has a flow that works as printed", function()
    local box, output = plugins.plan(MANUAL:match("```lua\n(.-)```")), nil
    for line in MANUAL:match("```console\n(.-)```"):gmatch("[^\n]+") do
      if line:find("^%$ ") then
        output = require("support.git").sh(box, line:sub(3))
      else
        has(line, output)
      end
    end
    assert.same({ version = "2.0", staged = true }, box:json("show", "release").result)
  end)
end)

describe("map", function()
  it("fails for a step that has, and goes on once both are retried", function()
    local box = with_flow("map", { items = { { name = "a" }, "$(b) {index}" }, task = { max_retries = 0 } })
    has('The item: {"name":"a"}', box:ok("go"))
    assert.equal("Job ($(b) {index})", box:json("done", "--result", "1", "--next").next.task.title)
    has("t-f · 1/2 done", box:ok("graph"))
    has("waits for t-f.1, t-f.2", box:ok("graph"))
    box:ok("fail", "--error", "broke")
    has("t-f.2 has failed (broke); plandb retry t-f.2 t-f", box:json("show", "f").error)
    box:ok("retry", "t-f.2", "t-f")
    box:ok("done", "t-f.2", "--result", "2")
    assert.same({ 1, 2 }, box:json("show", "f").result)
  end)

  it("nests, and is done at once for no items", function()
    local box =
      with_flow("map", { items = { { "a" }, json.array() }, task = { flow = "map", input = { items = "{item}" } } })
    box:ok("done", "t-f.1.1", "--result", "x")
    has('"result":[["x"],[]]', box:ok("--json", "show", "f"))
  end)
end)

describe("loop", function()
  it("fails after its rounds, and goes on with more", function()
    local box = with_flow("loop", { ["until"] = "ok", rounds = 1, tasks = { "Fix {round}", "Test" } })
    assert.equal("stuck", workers.run(box, "", "echo no").reason)
    local advice = box:ok("status"):match("after 1 round, ok is not in the JSON of its last result; (.-), and then")
    assert.equal(0, box:shell(advice).code)
    assert.equal("ok", box:json("show", "f").input["until"])
    box:ok("retry", "f")
    local order = box:json("go")
    assert.same({ "Fix 2", "t-f.1-2" }, { order.task.title, order.handoff[1].from_task })
  end)
end)

describe("a race", function()
  it("ends with its first success", function()
    local box = with_flow("race", { count = 2 })
    box:ok("go", "--agent", "slow")
    box:ok("done", "t-f.2", "--result", "won", "--partial")
    assert.same({ "won", "done_partial" }, workers.fields(box, "f", "result status"))
    assert.equal("cancelled", cli.status(box, "t-f.1"))
  end)

  it("of a split task's parts lands only its winner, though they wait together", function()
    local land = require "support.land"
    local box = land.plan({}, "a", "z --dep a")
    land.edit(box, "a", "touch begun")
    has("side by side", box:refused("split", "a", "--any", "--into", "A > B").message)
    box:ok(
      "split",
      "a",
      "--any",
      "--into",
      json.encode { { title = "1", as = "bad" }, { title = "2", as = "good" }, { title = "3", as = "late" } }
    )
    for _, id in ipairs { "bad", "good", "late" } do
      land.hand_in(box, id, "touch " .. id)
    end
    box:ok("cancel", "z")
    land.once(box)
    assert.equal("begun\ncode\ngood\n", require("support.git").sh(box, "git ls-tree --name-only plandb/landed"))
    assert.same({ "done", "made" }, workers.fields(box, "a", "status result"))
    assert.same({ "cancelled", "cancelled" }, { cli.status(box, "bad"), cli.status(box, "late") })
  end)
end)

describe("a flow", function()
  it("that is unknown, or has a bad input, is refused when it is added", function()
    local box = cli.plan()
    has("did you mean loop?", box:refused("add", "Job", "--flow", "lop").hint)
    has("did you mean items?", box:refused("add", "Job", "--flow", "map", "--input", '{"itmes": []}').hint)
    has(
      "no key 'post_hook'",
      box:refused("add", "Job", "--flow", "race", "--input", '{"task": {"post_hook": "x"}}').message
    )
    has("input is for a flow", box:refused("add", "Job", "--input", "{}").message)
    has("plan.yaml:3", box:refused("import", box:write("plan.yaml", "tasks:\n- title: A\n  flow: lop\n")).message)
    assert.same({}, box:json("list"))
  end)

  it("stays due where its plugin is missing, which is said, and a waiting worker moves it on later", function()
    local code = "plandb.flow('own', function(flow) flow:task('s') end)"
    local box = plugins.plan(code, "a")
    box:ok("add", "Job", "--id", "f", "--flow", "own", "--dep", "a")
    box:ok("trust", "--revoke")
    box:ok("done", "a")
    for _, command in ipairs { "go", "status" } do
      has("is due, but no plugin here has the flow own", box:ok(command))
    end
    local worker = workers.start(box, "", "true")
    workers.await(function()
      return worker.stderr:find("no plugin here has the flow own")
    end)
    box:ok("trust")
    assert.same({ 0, "done" }, { worker:wait(60).code, cli.status(box, "t-f.s") })
  end)

  it("that spins is stopped, with its line", function()
    local box = plugins.plan("plandb.flow('spin', function()\nwhile true do end end)")
    box.env.PLANDB_HOOK_SECONDS = "0.1"
    has("team.lua:2: the flow spin was stopped", box:ok("add", "Job", "--flow", "spin"))
  end)

  it("loses nothing if it is killed as it runs, and runs a `once` in one process at a time", function()
    local box = plugins.plan([[plandb.flow("slow", function(flow)
      flow:once("wait", function()
        return plandb.exec({ "sh", "-c", "echo $PPID >>runs; until [ -e open ]; do sleep 0.02; done" }).code
      end)
      flow:task("s")
    end)]])
    local adder = box:start("add", "Job", "--id", "f", "--flow", "slow")
    workers.await_file(box, "runs", "%d+\n")
    assert.equal("waiting", box:json("go").reason)
    local waiter = cli.asleep(box:start("--json", "go", "--wait"))
    assert.equal(adder.pid .. "\n", box:read("runs"))
    adder:kill("sigkill")
    box:write("open", "")
    assert.equal("t-f.s", cli.reply(waiter).task.id)
  end)

  it("takes a signal from an agent's token, and over MCP", function()
    local box = plugins.plan("plandb.flow('two', function(flow) return { flow:signal('a'), flow:signal('b') } end)")
    box:ok("add", "Job", "--id", "f", "--flow", "two")
    require("support.mcp").start(box):ok("signal", { task_id = "t-f", name = "a", payload = '{"n": 1}' })
    local headers = { Authorization = "Bearer " .. box:json("token", "create", "ann").token }
    require("support.http").serve(box):ok("POST /api/tasks/t-f/signal", { name = "b", payload = "text" }, headers)
    assert.same({ { n = 1 }, "text" }, box:json("show", "f").result)
  end)

  it("that has lost what it awaits is found and mended by doctor", function()
    local box = with_flow("map", { items = { 1 } })
    box:sql("DELETE FROM flow_records WHERE name LIKE 'awaits%'")
    has("the flow t-f waits for nothing", box:run("doctor").stdout)
    box:ok("doctor", "--fix")
    box:ok("done", "t-f.1")
    assert.equal("done", cli.status(box, "f"))
  end)
end)
