local cli = require "support.cli"
local plugins = require "support.plugins"
local workers = require "support.worker"

local has, fields = plugins.has, workers.fields

describe("a job that does not end", function()
  it("is ended by --timeout, though it prints, and status says how long it has run", function()
    local box = cli.plan("a --max-retries 0")
    local worker = workers.start(box, "--timeout 2s --stall 1s", "touch began; while :; do echo .; sleep 0.1; done")
    workers.await_file(box, "began")
    assert.matches("work%-%S+ +t%-a[^\n]*for %ds", box:ok("status"))
    assert.equal(1, worker:wait(30).code)
    assert.same({ "failed", "timed out after 2s" }, fields(box, "a", "status error"))
  end)

  it("is ended by --stall, while one that calls plandb or waits for an answer goes on", function()
    local box = cli.plan("quiet --max-retries 0", "calls", "asks")
    local worker = workers.start(
      box,
      "-j3 --stall 2s",
      [[case $PLANDB_TASK_ID in
        t-quiet) sleep 600;;
        t-calls) until [ -e open ]; do plandb status >/dev/null; plandb note t-calls here >/dev/null; sleep 0.2; done;;
        t-asks) plandb ask "May I?" --wait;;
      esac]]
    )
    workers.await_status(box, "quiet", "failed")
    has("stalled: no output and no call to plandb for 2s", box:json("show", "quiet").error)
    box:write("open", "")
    box:ok("approve", "asks")
    worker:wait(30)
    assert.same({ "done", "done" }, { workers.outcomes(box, "calls"), workers.outcomes(box, "asks") })
  end)

  it("has not stalled while it waits for a slow check of its report", function()
    local box = cli.plan("a")
    box:ok("plugin", "enable", "verify", "command=sleep 4")
    workers.run(box, "--stall 2.5s", "plandb done")
    assert.equal("done", workers.outcomes(box, "a"))
  end)
end)

describe("what a job starts outside its process group", function()
  local ESCAPES = [[(setsid sh -c 'trap "" TERM; echo $$ >orphan; exec sleep 600' &)
    setsid env -i sleep 600 & until [ -s orphan ]; do sleep 0.02; done; echo $! $(cat orphan) >t-a.pids; wait]]

  it("ends with it on a timeout", function()
    local box = cli.plan("a --max-retries 0")
    workers.run(box, "--timeout 2s", ESCAPES)
    workers.await_end(workers.pids_of(box, "t-a"))
  end)

  it("ends when the worker is killed", function()
    local box = cli.plan("a")
    local worker = workers.start(box, "", ESCAPES)
    local pids = workers.pids_of(box, "t-a")
    worker:kill("sigkill")
    workers.await_end(pids)
  end)

  it("goes on when another job is stopped, and when its own ends by itself", function()
    local box = cli.plan("a --max-retries 0 --timeout 1", "b")
    local server = "until [ -e open ]; do touch up; sleep 0.02; done; touch lived"
    local script = "[ $PLANDB_TASK_ID = t-b ] || sleep 600; setsid timeout 60 sh -c '%s' >/dev/null 2>&1 &"
      .. " until [ -e up ]; do sleep 0.02; done"
    workers.run(box, "-j2", script:format(server))
    box:write("open", "")
    workers.await_file(box, "lived")
  end)
end)

describe("a plain command", function()
  it("fails with the end of stdout when stderr is empty", function()
    local box = cli.plan("a --max-retries 0")
    workers.run(box, "", "seq 100000; echo quota used up; exit 1")
    assert.matches("^exit status 1: .*100000\nquota used up$", box:json("show", "a").error)
  end)

  it("that exits 0 with a question open is done, and says so", function()
    local box = cli.plan("a")
    has("its question was not answered", select(2, workers.run(box, "", "plandb ask 'May I?'")).stderr)
    has("May I?", box:ok("notes", "a"))
    has("it did not wait for an answer to: May I?", box:ok("report"))
  end)

  it("that parks its question frees the slot, and runs again with the answer", function()
    local box = cli.plan("a --priority 1 --max-retries 0", "b")
    local script = [[case $PLANDB_TASK_ID:$PLANDB_ATTEMPT in
      t-a:1) plandb ask "Which?" --park;; t-a:2) grep -o Blue;; *) touch b;; esac]]
    local worker = workers.start(box, "", script)
    workers.await_file(box, "b")
    assert.equal("pending", cli.status(box, "a"))
    box:ok("answer", "a", "Blue")
    assert.equal(0, worker:wait().code, worker.stderr)
    assert.same({ "asked done", "Blue" }, { workers.outcomes(box, "a"), box:json("show", "a").result })
    assert.no.matches("did not wait", box:ok("report"))
  end)

  it("gets a pointer to --runner when its program has one", function()
    local box = cli.plan("a")
    box:write("bin/claude", "#!/bin/sh\n")
    box:shell("chmod +x bin/claude")
    assert.matches("^warning: [^\n]*plandb work %-%-runner claude\n", box:run("work", "--", "bin/claude").stderr)
    assert.not_matches("runner", box:run("work", "--", "true").stderr)
  end)

  it("has its result kept when it ends just after its lease was lost", function()
    local box = cli.plan("a --max-retries 0")
    local worker = workers.start(box, "", workers.UNTIL_OPEN .. "echo late; echo $$ 1 >t-a.pids")
    workers.await_file(box, "t-a.began")
    worker:kill("sigstop")
    box:write("open", "")
    workers.await_end(workers.pids_of(box, "t-a"):match("%d+"))
    box:ok("sweep", { env = { PLANDB_NOW = tostring(box:open():clock() + 3600000) } })
    assert.equal("failed", cli.status(box, "a"))
    worker:kill("sigcont")
    assert.equal(0, worker:wait(30).code)
    assert.same({ "done", "late" }, fields(box, "a", "status result"))
  end)
end)
