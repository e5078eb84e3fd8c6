local cli = require "support.cli"
local json = require("plandb").json
local plugins = require "support.plugins"
local workers = require "support.worker"

local has, fields, await = plugins.has, workers.fields, workers.await

local COUNTS_RUNS = "echo $PLANDB_TASK_ID >>runs; "
local WAITS = [[plandb.exec { "sh", "-c", "touch hooked; until [ -e go-on ]; do sleep 0.02; done" }]]

local function outlast_lease(box, seconds)
  local db = box:open { plugins = false }
  local began = db:clock()
  await(function()
    db:sweep()
    return db:clock() > began + seconds * 1000
  end, "a lease to pass")
end

local function says(worker, words)
  await(function()
    return worker.stderr:find(words, 1, true)
  end, words)
end

describe("no lease is lost to", function()
  for slow, code in pairs {
    ["a hook after a claim"] = [[plandb.on("task_started", function(_, e) if e.task_id == "t-b" then %s end end)]],
    ["a hook before a claim"] = [[plandb.before("claim", function(_, task) if task.id == "t-b" then %s end end)]],
    ["a router"] = [[plandb.router("slow", function(db) if db:counts().running == 1 then %s end end)]],
    ["a tick"] = [[plandb.on("tick", function() %s end)]],
    ["a hook after a report"] = [[plandb.on("task_completed", function() %s end)]],
  } do
    it(slow, function()
      local box = plugins.plan(code:format(WAITS), "a", "b")
      local script = COUNTS_RUNS .. "[ $PLANDB_TASK_ID = t-b ] && exit; " .. workers.UNTIL_OPEN
      local worker = workers.start(box, "-j2 --lease 2s", script)
      workers.await_file(box, "hooked")
      workers.await_file(box, "t-a.began")
      outlast_lease(box, 2.5)
      box:write("go-on", "")
      box:write("open", "")
      assert.same({ 2, 0 }, cli.fields(cli.reply(worker), "done lost"))
      assert.same({ "done", "done" }, { workers.outcomes(box, "a"), workers.outcomes(box, "b") })
      assert.equal(2, select(2, box:read("runs"):gsub("\n", "")))
    end)
  end

  it("a full pipe on stderr", function()
    local box = cli.plan("a")
    cli.fill(box, 1200)
    local job = "[ $PLANDB_TASK_ID != t-a ] || until [ -e open ]; do sleep 0.02; done"
    local line = [[plandb work -j2 --lease 2s -- sh -c "$1" 2>&1 | { until [ -e open ]; do sleep 0.02; done; cat; }]]
    local worker = box:spawn({ "sh", "-c", line, "sh", job }, { env = { PLANDB_SYNC = "normal" } })
    local db = box:open()
    require("support.process").wait_until(function()
      return db:counts().done == 1200
    end, "the other tasks")
    box:write("open", "")
    assert.matches("finished: 1201/1201", worker:wait(60).stdout)
    assert.equal("done", workers.outcomes(box, "a"))
  end)

  it("a jump of the clock", function()
    local box = cli.plan("a")
    local worker = workers.start(box, "-j2 --lease 10m", COUNTS_RUNS .. workers.UNTIL_OPEN)
    workers.await_file(box, "t-a.began")
    cli.asleep(worker)
    box:sql("UPDATE tasks SET lease_until = lease_until - 3600000, deadline = deadline - 3600000")
    box:ok("add", "Wakes it", "--as", "b")
    workers.await_file(box, "t-b.began")
    box:write("open", "")
    assert.equal(2, cli.reply(worker).done)
    assert.equal("t-a\nt-b\n", box:read("runs"))
  end)
end)

describe("a task that comes back to its worker", function()
  it("is not started beside its earlier run", function()
    local box = cli.plan("a --retry-delay-ms 1")
    local script = [[if [ $PLANDB_ATTEMPT = 1 ]; then trap '' TERM; echo $$ >first; plandb fail --error no; sleep 600
      else ! kill -0 $(cat first); fi]]
    workers.run(box, "-j2", script)
    assert.equal("failed done", workers.outcomes(box, "a"))
  end)
end)

describe("a refused claim", function()
  it("lets the running jobs finish, and the worker gives its summary", function()
    local code =
      [[plandb.before("claim", function(_, task) if task.id == "t-b" then plandb.refuse("git broke") end end)]]
    local box = plugins.plan(code, "a", "b")
    local worker = workers.start(box, "-j2", workers.UNTIL_OPEN)
    says(worker, "claiming nothing: git broke")
    box:write("open", "")
    local summary = json.decode(worker:wait(30).stdout)
    assert.same({ 1, "refused", 1, "git broke" }, { worker.code, summary.reason, summary.done, summary.error.message })
    assert.same({ "ready", 0 }, fields(box, "b", "status attempt"))
  end)

  it("does not end the worker when it happens once", function()
    local code = [[plandb.before("claim", function(db)
      if db:store("test"):swap("failed", nil, true) then plandb.refuse("index.lock exists") end
    end)]]
    assert.equal("finished", workers.run(plugins.plan(code, "a"), "", "true").reason)
  end)

  it("is tried again once the budget is raised", function()
    local box = cli.plan("a", "b", "c")
    box:ok("plugin", "enable", "budget", "cap=5")
    local worker =
      workers.start(box, "-j2", [[[ $PLANDB_TASK_ID = t-a ] || exec echo '{"cost": 5}'; ]] .. workers.UNTIL_OPEN)
    says(worker, "the budget is spent")
    box:ok("plugin", "enable", "budget", "cap=50")
    workers.await_status(box, "c", "done")
    box:write("open", "")
    assert.equal(3, cli.reply(worker).done)
  end)
end)

describe("plugins under a running worker", function()
  it("apply as soon as they are enabled", function()
    local box = cli.plan("a --max-retries 0")
    local worker = workers.start(box, "", workers.UNTIL_OPEN)
    workers.await_file(box, "t-a.began")
    box:ok("plugin", "enable", "verify", "command=echo red; false")
    box:write("open", "")
    worker:wait(30)
    has("red", box:json("show", "a").error)
  end)

  it("hold it back while they are edited, at no cost and with no result lost", function()
    local box = plugins.plan("", "own --max-retries 0", "plain --max-retries 0", "later")
    local script = workers.UNTIL_OPEN .. "[ $PLANDB_TASK_ID != t-own ] || exec plandb done; echo kept"
    local worker = workers.start(box, "-j2 --lease 2s", script)
    workers.await_file(box, "t-own.began")
    workers.await_file(box, "t-plain.began")
    box:write(plugins.FILE, "-- edited")
    box:write("open", "")
    says(worker, "holding back")
    has("plandb trust", worker.stderr:match("holding back.*"))
    workers.await_status(box, "own", "ready")
    outlast_lease(box, 2.5)
    assert.same({ "running", "ready" }, { cli.status(box, "plain"), cli.status(box, "later") })
    box:ok("trust")
    assert.equal("finished", cli.reply(worker).reason)
    assert.same({ "released done", "done" }, { workers.outcomes(box, "own"), workers.outcomes(box, "plain") })
    assert.same({ "kept" }, fields(box, "plain", "result"))
  end)

  it("leave a held-back result as a note when the worker is stopped", function()
    local box = plugins.plan("", "a")
    local worker = workers.start(box, "", workers.UNTIL_OPEN .. "echo precious; echo $$ >pid")
    workers.await_file(box, "t-a.began")
    box:write(plugins.FILE, "-- edited")
    box:write("open", "")
    says(worker, "holding back")
    workers.await_reaping(workers.await_file(box, "pid", "(%d+)\n")) -- a command that still runs has no result
    worker:kill("sigterm")
    assert.equal("interrupted", json.decode(worker:wait(30).stdout).reason)
    has("precious", box:ok("notes", "a"))
    assert.same({ "ready", 0 }, fields(box, "a", "status retry_count"))
  end)

  it("warn, and leave a note, when an on hook throws beside verify", function()
    local box = plugins.plan([[plandb.on("task_completed", function() error("no mail today") end)]], "a")
    box:ok("plugin", "enable", "verify", "command=exit 0")
    local summary, worker = workers.run(box, "", "true")
    assert.equal(1, summary.done)
    has("no mail today", worker.stderr)
    has("no mail today", box:ok("notes", "a"))
  end)

  it("fail only the one task when a hook kills its process", function()
    local code = [[plandb.before("complete", function(_, task)
      if task.id == "t-a" then plandb.exec { "sh", "-c", "kill -9 $PPID" } end
    end)]]
    local box = plugins.plan(code, "a --max-retries 0", "b")
    assert.same({ 1, 1 }, cli.fields(workers.run(box, "", "true"), "done failed"))
    has("ended in the middle", box:json("show", "a").error)
  end)

  it("check a result in the job's folder, and are stopped when the task is cancelled", function()
    local box = plugins.plan(
      [[plandb.wrap("go", function(inner, db, args)
        local order = inner(db, args)
        order.workdir = db:folder() .. "/there"
        return order
      end)]],
      "a"
    )
    box:write("there/marker", "")
    box:ok("plugin", "enable", "verify", "command=ls marker && echo $$ $$ >../t-a.pids && exec sleep 600")
    local worker = workers.start(box, "", "true")
    local pids = workers.pids_of(box, "t-a")
    box:ok("cancel", "a")
    workers.await_end(pids)
    assert.equal(1, cli.reply(worker).lost)
  end)
end)
