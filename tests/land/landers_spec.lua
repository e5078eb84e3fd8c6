-- Who lands what waits, since there is no daemon.
local cli = require "support.cli"
local has = require("support.plugins").has
local http = require "support.http"
local land = require "support.land"
local mcp = require "support.mcp"
local stand_in = require "runners.stand_in"
local workers = require "support.worker"

describe("what waits is landed", function()
  it("by serve, so that no call waits for a check", function()
    local box = land.plan({}, "a")
    local server = http.serve(box)
    box:write(server:ok("POST /api/go").workdir .. "/a", "")
    assert.equal("land", server:ok("POST /api/tasks/t-a/done").at_gate)
    workers.await_status(box, "a", "done")
  end)

  it("by the monitor, which goes on ticking through a check", function()
    local box = land.plan({}, "a")
    land.hand_in(box, "a", "touch a")
    box:write("../hold", "")
    local monitor = box:start("monitor", "--interval", "0.1")
    workers.await_file(box, "../held", "%d+\n")
    local ticks = box:json("monitor", "status").ticks
    workers.await(function()
      return box:json("monitor", "status").ticks > ticks
    end)
    os.remove(box.root .. "/hold")
    workers.await_status(box, "a", "done")
    monitor:kill()
    assert.equal(0, monitor:wait().code)
  end)

  it("by a report over MCP", function()
    local box = land.plan({}, "a")
    local client = mcp.start(box)
    box:write(client:ok("go").workdir .. "/a", "")
    assert.equal("done", client:ok("task_done").status)
  end)

  it("by a worker, which leaves a job its folder until it ends", function()
    local box = land.plan({}, "a")
    local job = "touch a; plandb done; until plandb show t-a | grep -q landed; do sleep 0.02; done; cp a $ROOT/survived"
    local _, worker = workers.run(box, "", job)
    has("done     t-a (Task a), commit", worker.stderr)
    assert.same({ "", 0 }, { box:read("../survived"), land.worktrees(box) })
  end)

  it("by nobody once the plugin is off, and then a person decides", function()
    local box = land.plan({}, "a", "b")
    land.hand_in(box, "a", "touch a")
    land.edit(box, "b", "touch b")
    has("waits at the gate land", box:refused("approve", "a").message)
    has("must now review: t-a (Task a), t-b", box:run("plugin", "disable", "land").stderr)
    assert.same({ "in_review", 2 }, { land.done(box, "b").status, box:json("status").attention_total })
  end)
end)

describe("a runner whose work is sent back", function()
  it("resumes its session, with the output", function()
    local box = land.plan({}, "a")
    box:write(
      ".plandb/plugins/toy.lua",
      [[
      require("plandb").runner("toy", {
        program = "sh",
        start = function(launch) return { args = { os.getenv("ROOT") .. "/model.sh", launch.session } } end,
        read = function(event, reading) reading.session = event.session; reading:says("working") end,
      })]]
    )
    box:ok("trust")
    local model =
      { { session = "first" }, 'cat >"$ROOT/prompt-$1"; [ "$1" ] && mv bad good || touch bad; plandb done >&2' }
    box:write("../model.sh", stand_in.script(model))
    box:ok("work", "--runner", "toy")
    assert.matches("^Your work on the task t%-a was not accepted:.*bad is there", box:read("../prompt-first"))
    assert.same({ "done sent_back done", "" }, { workers.outcomes(box, "a"), land.landed(box, "good") })
  end)
end)

describe("a reviewing worker", function()
  it("gets the diff and the worktree, and what it approves lands", function()
    local box = land.plan({}, "a --requires-review", "b --dep a")
    local author = workers.start(box, "", "echo try $PLANDB_ATTEMPT >$PLANDB_TASK_ID")
    local judge =
      'touch junk; grep -q "+try $PLANDB_ATTEMPT" && grep -q "try 2" t-a && echo approve || echo "reject: once more"'
    assert.same({ 1, 1 }, cli.fields(workers.run(box, "--review", judge), "approved rejected"))
    assert.same({ 0, "try 2\n" }, { author:wait().code, land.landed(box, "t-a") })
    assert.same({ nil, "main plandb/landed" }, { land.landed(box, "junk"), land.branches(box) })
  end)
end)
