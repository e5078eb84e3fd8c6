local cli = require "support.cli"
local json = require("plandb").json
local pluck = require("support.plan").pluck
local plugins = require "support.plugins"
local workers = require "support.worker"

local has = plugins.has

local function hand_in(box)
  local db = box:open()
  for _, task in ipairs(db:list()) do
    db:complete(task.id, { agent = "ann", result = "made " .. task.id })
  end
  return box
end

local function outcomes(box, id)
  return table.concat(pluck(box:open({ plugins = false }):reviews(id), "outcome"), " ")
end

describe("what a reviewing command prints", function()
  local read = require "plandb.frontends.worker.verdict"

  it("is a verdict if it ends in one", function()
    for said, meant in pairs {
      ["approve"] = { "approved" },
      ["3 tests pass\nAPPROVE: neat\r"] = { "approved", "neat" },
      ["approve\nreject: no tests"] = { "rejected", "no tests" },
      ["one\ntwo\nreject"] = { "rejected", "one\ntwo" },
      ['{\n"verdict": "reject", "comment": "no"\n}'] = { "rejected", "no" },
      ['{"verdict": "approve", "comment": null}'] = { "approved" },
    } do
      assert.same(meant, { read(said).kind, read(said).comment }, said)
    end
  end)

  it("is none otherwise", function()
    for _, said in ipairs {
      "",
      "approved",
      "I cannot approve",
      "approve this? no",
      "  approve",
      "approve\nTraceback",
      "reject",
      "reject: ",
      '{"verdict": true}',
      '{"verdict": "approve", "comment": {}}',
      '{"task": {"result": "approve"}}',
    } do
      assert.equal("failed", read(said).kind, said)
    end
  end)
end)

describe("work --review", function()
  it("runs beside a worker until the plan is finished", function()
    local box = cli.plan("a --requires-review", "b --dep a --requires-review")
    local reviewer = workers.start(
      box,
      "--review --prompt",
      [[case $(cat) in *"$PLANDB_TASK_ID try 2"*) plandb approve ;;
        *) echo checked; echo "reject: again, $PLANDB_REVIEW" ;; esac]]
    )
    assert.equal("finished", workers.run(box, "", "echo $PLANDB_TASK_ID try $PLANDB_ATTEMPT").reason)
    assert.same({ "finished", 2, 2, 0 }, cli.fields(cli.reply(reviewer), "reason approved rejected failed"))
    assert.equal("rejected approved", outcomes(box, "b"))
    assert.equal("checked\nreject: again, 1\n", box:ok("logs", "a", "--review", "1", "--follow"))
    assert.equal("t-a try 1\n", box:ok("logs", "a", "--attempt", "1"))
  end)

  it("takes no crash or silence for a verdict, and gives up at no cost to the task", function()
    local box = hand_in(cli.plan("a --requires-review --max-retries 0", "b --requires-review"))
    local script = [[case $PLANDB_TASK_ID$PLANDB_REVIEW in
      t-a1) echo approve; exit 1 ;; t-a2) plandb pause >&2 ;; t-a*) ;; *) echo approve ;; esac]]
    local summary, worker = workers.run(box, "--review", script)
    assert.same({ 1, "stuck", 1 }, { worker.code, summary.reason, summary.approved })
    assert.equal("failed released failed", outcomes(box, "a"))
    assert.same({ "in_review", 0, 0 }, workers.fields(box, "a", "status attempt retry_count"))
    has("the last review failed: exit 0 with no verdict", box:ok("status"))
    assert.equal("finished", workers.run(box, "--review", "echo approve").reason)
  end)

  it("lets a job neither finish the work that it rejected, nor judge another task", function()
    local box = hand_in(cli.plan("a --requires-review", "b --requires-review --kind other"))
    local script = "plandb approve b; plandb reject --comment no; plandb done; plandb go; echo approve"
    local reviewer = workers.start(box, "--review --kind generic", script)
    workers.await(function()
      return reviewer.stderr:find("rejected")
    end, "the verdict")
    local log = box:ok("logs", "a", "--review", "1")
    for _, words in ipairs { "only for the review of t-a", "so it cannot use done", "is over" } do
      has(words, log)
    end
    assert.same({ "ready", "in_review" }, { cli.status(box, "a"), cli.status(box, "b") })
  end)

  it("renews its lease, stops a job that a person overrules, and hands a review back when it is stopped", function()
    local box = hand_in(cli.plan("a --requires-review", "b --requires-review"))
    local reviewer, db = workers.start(box, "--review --lease 3s", workers.BLOCKS:match("sleep.*")), box:open()
    local pids, lease = workers.pids_of(box, "t-a"), db:reviews("a")[1].lease_until
    workers.await(function()
      return db:reviews("a")[1].lease_until > lease
    end, "a renewal")
    box:ok("approve", "a")
    workers.await_end(pids)
    workers.pids_of(box, "t-b")
    reviewer:kill("sigterm")
    assert.equal("interrupted", json.decode(reviewer:wait().stdout).reason)
    assert.same({ "overruled", "released" }, { outcomes(box, "a"), outcomes(box, "b") })
  end)

  it("gives back the failures of an outage that has no name", function()
    local box = hand_in(cli.plan("a --requires-review", "b --requires-review"))
    local summary = workers.run(box, "--review --breaker 2", "[ $PLANDB_REVIEW != 1 ] && echo approve")
    assert.equal("finished", summary.reason)
    assert.same({ "outage approved", "outage approved" }, { outcomes(box, "a"), outcomes(box, "b") })
  end)
end)

describe("a runner that reviews", function()
  local RUNNER = [[
    plandb.runner("toy", {
      program = "sh",
      start = function(launch)
        return { args = { "model.sh" }, env = { RESUMED = launch.session or "", REVIEWS = tostring(launch.review) } }
      end,
      read = function(event, reading)
        reading.session = event.session or reading.session
        if event.say then reading:says(event.say) end
        if event.usage then reading.usage = event.usage end
        if event.error then reading:fails(event.error, { status = event.status }) end
      end,
    })]]
  local PRELUDE = [[
    cat >>prompts; echo "$PLANDB_REVIEW $REVIEWS ${RESUMED:-new}" >>runs
    echo "{\"session\": \"s$PLANDB_REVIEW\", \"usage\": {\"cost\": 0.5, \"input_tokens\": 10}}"
  ]]

  local function review(model)
    local box = hand_in(plugins.plan(RUNNER, "a --requires-review"))
    box:write("model.sh", PRELUDE .. model)
    return box, json.decode(box:start(cli.words("work --json --review --runner toy")):wait(60).stdout)
  end

  it("has no verdict from talk, waits out an outage, and keeps its transcript and its cost", function()
    local box, summary = review [[case $PLANDB_REVIEW in
      1) echo '{"say": "approve"}' ;;
      2) echo '{"error": "Too many requests", "status": 429}'; exit 1 ;;
      *) echo '{"say": "It is right"}'; plandb approve >/dev/null ;; esac]]
    assert.same({ "finished", 1, 1, 1 }, cli.fields(summary, "reason failed outage approved"))
    assert.equal("1 true new\n1 true s1\n2 true new\n3 true new\n", box:read("runs"))
    for _, words in ipairs { "You are the reviewer", "made t-a", "plandb_task_reject", "the only reminder" } do
      has(words, box:read("prompts"))
    end
    assert.not_matches("plandb_task_done", box:read("prompts"))
    has("It is right", box:ok("logs", "a", "--review", "3"))
    local report = box:json("report")
    assert.same({ 2, 1, 3, 1 }, { report.usage.cost, report.totals.attempts, report.totals.reviews, #report.outages })
    has("ended without a verdict", box:ok("report"))
  end)

  it("stops on a bad key, and the plan says so", function()
    local box, summary = review [[echo '{"error": "Bad key", "status": 401}'; exit 1]]
    assert.same({ "unable", "released" }, { summary.reason, outcomes(box, "a") })
    has("gave up", box:ok("status"))
  end)

  it("starts each built-in program with no leave to edit", function()
    local registry = require "plandb.runtime.registry"
    local function started(name, is_review)
      local launch = { review = is_review, words = {}, plandb = "/bin/plandb", variables = {}, folder = "/" }
      return json.encode(registry.runner(name).start(launch))
    end
    for name, leave in pairs { claude = "acceptEdits", codex = "workspace%-write", gemini = "auto_edit" } do
      assert.matches(leave, started(name, false))
      assert.not_matches(leave, started(name, true))
    end
    assert.matches('edit\\":\\"deny', started("opencode", true))
    assert.not_matches("plandb done", started("gemini", true))
  end)
end)
