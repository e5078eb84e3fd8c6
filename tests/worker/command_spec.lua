local cleanup = require "support.cleanup"
local cli = require "support.cli"
local json = require("plandb").json
local plugins = require "support.plugins"
local workers = require "support.worker"

local has = plugins.has

local BLOCKS, UNTIL_OPEN = workers.BLOCKS, workers.UNTIL_OPEN
local start, work, fields, pids_of = workers.start, workers.run, workers.fields, workers.pids_of
local await, await_end = workers.await, workers.await_end
local await_file, await_status = workers.await_file, workers.await_status

local function log_of(box, id)
  return box:ok("artifact", "read", "--task", id, "--name", "attempt-1.log")
end

describe("work", function()
  it("gives the command its order and variables, and hands its stdout on", function()
    local box = cli.plan("a", "b --dep a")
    local summary, worker = work(
      box,
      "--agent w",
      [[cat >$PLANDB_TASK_ID.order; echo "$PLANDB_DB $PLANDB_AGENT $PLANDB_ATTEMPT" >variables
        echo thinking >&2; echo '{"a":[],"n":9007199254740993}']]
    )
    assert.same({ 0, "finished", 2 }, { worker.code, summary.reason, summary.done })
    assert.equal((box.url or box:path(".plandb.db")) .. " w 1\n", box:read("variables"))
    assert.equal("t-b", json.decode(box:read("t-b.order")).task.id)
    has('"result":{"a":[],"n":9007199254740993}', box:read("t-b.order"))
    has("thinking\n", log_of(box, "a"))
    has("9007199254740993", log_of(box, "a"))
  end)

  it("gives the order as text with --prompt, and takes only the --kind and --tag asked for", function()
    local box = cli.plan("a --kind code --tag x --post green", "b --kind code", "c --tag x")
    local worker = start(box, "--prompt --kind code --tag x", "cat")
    await_status(box, "a", "done")
    cli.asleep(worker)
    has("post-condition (acceptance): green", box:json("show", "a").result)
    assert.same({ "ready", "ready" }, { cli.status(box, "b"), cli.status(box, "c") })
  end)

  for _, flag in ipairs { "-j3", "-j 3", "--jobs 3" } do
    it("runs three at once with " .. flag, function()
      local box = cli.plan("a", "b", "c", "d")
      local worker = start(box, flag, UNTIL_OPEN)
      await_file(box, "t-c.began")
      cli.asleep(worker)
      assert.same({ 3, 1 }, cli.fields(box:json("status"), "running ready"))
      box:write("open", "")
      assert.equal(4, cli.reply(worker).done)
    end)
  end

  it("fails a task with the end of stderr, waits for its retry, and exits 1", function()
    local box = cli.plan("a --max-retries 1 --retry-delay-ms 50", "b --dep a")
    local summary, worker = work(box, "", "seq 100000 >&2; echo broke on $PLANDB_ATTEMPT >&2; exit 3")
    assert.same({ 1, "stuck", 2 }, { worker.code, summary.reason, summary.failed })
    assert.matches("^exit status 3: .*100000\nbroke on 2$", box:json("show", "a").error)
    assert.matches("^1\n2\n", log_of(box, "a"))
  end)

  it("exits 1 when a failure holds nothing back", function()
    assert.equal(1, cli.plan("a --max-retries 0"):run("work", "--", "false").code)
  end)

  it("lets a command's own report or split stand, with no id, among several", function()
    local box = cli.plan("a", "b --max-retries 0", "c", "d")
    local summary = work(
      box,
      "-j4",
      [[cd /; case $PLANDB_TASK_ID in
        t-a) plandb done --result mine; sleep 1; plandb note t-a lived; exit 1;;
        t-b) plandb fail --error gave-up;;
        t-c) plandb split --into "One, Two"
          until plandb list --status done | grep -q ^t-c; do sleep 0.02; done; sleep 1; plandb note t-c lived;;
        t-d) plandb progress --percent 40 --note halfway;;
      esac]]
    )
    assert.same({ 3, 3, 0 }, cli.fields(summary, "reported done lost"))
    assert.same({ "done", "mine" }, fields(box, "a", "status result"))
    assert.same({ "failed", "gave-up" }, fields(box, "b", "status error"))
    assert.same({ "done", true }, fields(box, "c", "status is_composite"))
    assert.same({ "halfway" }, fields(box, "d", "progress_note"))
    has("lived", box:ok("notes", "a"))
    has("lived", box:ok("notes", "c"))
  end)

  it("waits for approvals, reviews and answers", function()
    local box = cli.plan("a --requires-approval", "b --requires-review", "c")
    local worker = start(box, "-j4 --lease 1s", [[[ $PLANDB_TASK_ID != t-c ] || plandb ask "May I?" --wait]])
    await_status(box, "b", "in_review")
    await(function()
      return box:ok("approvals"):find("May I?", 1, true)
    end, "the question")
    for _, id in ipairs { "c", "b", "a" } do
      cli.asleep(worker)
      box:ok("approve", id)
    end
    assert.same({ "finished", 3 }, cli.fields(cli.reply(worker), "reason done"))
  end)

  it("waits for more with --follow", function()
    local box = cli.plan("a")
    local worker = start(box, "--follow", "true")
    await_status(box, "a", "done")
    cli.asleep(worker)
    box:ok("add", "Later", "--as", "b")
    await_status(box, "b", "done")
    worker:kill("sigterm")
    assert.equal(2, cli.reply(worker).done)
  end)

  it("renews its lease while the command blocks", function()
    local box = cli.plan("a")
    local worker, db = start(box, "--lease 2s", UNTIL_OPEN), box:open()
    await_file(box, "t-a.began")
    local began = db:clock()
    await(function()
      db:sweep()
      return db:clock() > began + 2500
    end, "the first lease to pass")
    assert.is_true(db:get("a").lease_until <= require("plandb").time.format(db:clock() + 2000))
    box:write("open", "")
    assert.same({ 1, 0 }, cli.fields(cli.reply(worker), "done lost"))
    assert.same({ 1 }, fields(box, "a", "attempt"))
  end)
end)

describe("work ends a command's whole process group", function()
  it("on a timeout", function()
    local box = cli.plan("a --timeout 1 --max-retries 0")
    box.env.DEAF = "1"
    assert.equal(1, start(box, "", BLOCKS):wait(30).code)
    await_end(pids_of(box, "t-a"))
    assert.matches("timed out", box:json("show", "a").error)
  end)

  for _, line in ipairs { "cancel a", "done a --force --agent other" } do
    it("after " .. line, function()
      local box = cli.plan("a")
      box.env.DEAF = "1"
      local worker = start(box, "", BLOCKS)
      local pids = pids_of(box, "t-a")
      box:ok(cli.words(line))
      await_end(pids)
      assert.equal(1, cli.reply(worker).lost)
    end)
  end

  for _, signal in ipairs { "sigint", "sigterm" } do
    it("on " .. signal .. ", at no cost to the tasks' attempts", function()
      local box = cli.plan("a", "b")
      local worker = start(box, "-j2", BLOCKS)
      local pids = pids_of(box, "t-a") .. pids_of(box, "t-b")
      worker:kill(signal)
      assert.same({ "interrupted", 2 }, cli.fields(json.decode(worker:wait(30).stdout), "reason released"))
      assert.equal(1, worker.code)
      await_end(pids)
      assert.same({ "ready", 0 }, fields(box, "a", "status retry_count"))
    end)
  end

  it("when its own group is killed, and another worker then does each task once", function()
    local box = cli.plan("a", "b", "c --dep a --dep b")
    box.env.DEAF = "1"
    local doomed = box:spawn { "setsid", "plandb", "work", "-j2", "--lease", "2s", "--", "sh", "-c", BLOCKS }
    local pids = pids_of(box, "t-a") .. pids_of(box, "t-b")
    local survivor = start(box, "-j2", "true")
    assert.equal(0, require("luv").kill(-doomed.pid, "sigkill"))
    doomed:wait(30)
    await_end(pids)
    assert.equal(3, cli.reply(survivor).done)
    assert.equal(3, #box:json("events", "list", "--type", "task_completed"))
    assert.same({ 2 }, fields(box, "a", "attempt"))
  end)

  it("when the command leaves something running", function()
    local box = cli.plan("a")
    assert.equal(1, work(box, "", "sleep 600 & echo $$ $! >t-a.pids").done)
    await_end(pids_of(box, "t-a"))
  end)
end)

describe("work, given bad input,", function()
  it("spends no attempt on a command that cannot run", function()
    local box = cli.plan("a")
    has("no such program", box:refused("work", "--", "no-such-program").message)
    assert.same({ 0 }, fields(box, "a", "attempt"))
    box:write("script", "#!/no/such/interpreter\n")
    has("not an executable", box:refused("work", "--", "./script").message)
    box:shell("chmod +x script")
    has("cannot run", box:refused("work", "--", "./script").message)
    assert.same({ "ready", 0 }, fields(box, "a", "status retry_count"))
    assert.equal(2, box:run("work", "-j0", "--", "true").code)
    assert.equal(2, box:run("work").code)
  end)

  it("bears a command that ignores a long order", function()
    local box = cli.plan()
    box:open():add { title = "Long", description = ("x"):rep(500000) }
    assert.equal(1, work(box, "", "true").done)
  end)

  it("passes shell syntax in titles and arguments as text", function()
    local box, title = cli.plan(), [[$(touch hit); `touch hit` "'>hit]]
    box:ok("add", title, "--as", "a")
    box:ok("work", "--", "echo", title, "--json", "-j2")
    assert.same({ title, title .. " --json -j2" }, fields(box, "a", "title result"))
    assert.is_nil(box:read("hit"))
  end)

  it("keeps bytes that are not UTF-8 in the log, and marks them in the result", function()
    local box = cli.plan("a")
    work(box, "", [[printf 'a\377b\000c']])
    assert.equal("a\u{FFFD}b\u{FFFD}c", box:json("show", "a").result)
    assert.equal("a\255b\0c", log_of(box, "a"))
  end)

  it("takes as text what only looks like JSON", function()
    local box = cli.plan("a", "b")
    local deep = ("["):rep(300) .. ("]"):rep(300)
    box:write("t-a", '"a\255"')
    box:write("t-b", deep)
    work(box, "", "cat $PLANDB_TASK_ID")
    assert.same({ '"a\u{FFFD}"', deep }, { box:json("show", "a").result, box:json("show", "b").result })
  end)

  it("keeps both ends of a gigabyte, and says what it left out", function()
    local box = cli.plan("a")
    assert.equal(1, work(box, "", "echo first; head -c 1000000000 /dev/zero; echo last").done)
    assert.matches("^%[the output was 1000000011 bytes.*last$", box:json("show", "a").result)
    box:shell("plandb artifact read --task a --name attempt-1.log | tr -d '\\000' >log")
    assert.matches("^first\n\n%[%d+ bytes left out%]\nlast\n$", box:read("log"))
  end)
end)

describe("work with plugins", function()
  it("fails a task whose completion is refused", function()
    local veto = [[plandb.before("complete", function(_, task, args)
      if task.id == "t-a" then plandb.refuse("no " .. args.result) end
    end)]]
    local box = plugins.plan(veto, "a --max-retries 0", "b")
    work(box, "", "echo tests")
    has("no tests", box:json("show", "a").error)
    assert.same({ "done", "tests" }, fields(box, "b", "status result"))
  end)

  it("fails a task whose report a wrap refuses", function()
    local box = plugins.plan([[plandb.wrap("done", function() plandb.refuse("not so") end)]], "a --max-retries 0")
    assert.equal(1, work(box, "", "true").failed)
    has("not so", box:json("show", "a").error)
  end)

  it("stops a command whose task a hook in the worker itself cancels", function()
    local box = plugins.plan([[plandb.on("task_started", function(db, event) db:cancel(event.task_id) end)]], "a")
    assert.equal(1, cli.reply(start(box, "", BLOCKS):wait(15)).lost)
  end)

  it("runs the command in the order's workdir", function()
    local wrap = [[plandb.wrap("go", function(inner, db, args)
      local order = inner(db, args)
      order.workdir = "/"
      return order
    end)]]
    local box = plugins.plan(wrap, "a", "b")
    box:ok("--db", box.url or ".plandb.db", "work", "--", "sh", "-c", "plandb progress --percent 1 >/dev/null && pwd")
    assert.same({ "/", "/" }, { box:json("show", "a").result, box:json("show", "b").result })
  end)

  it("ticks when no monitor does", function()
    local box = plugins.plan([[plandb.on("tick", function(db) db:add { title = "Ticked" } end)]])
    assert.equal(1, work(box, "", "true").done)
  end)

  it("keeps its children through a busy database, and repeats no report that went through", function()
    local flaky = [[local calls = 0
      plandb.wrap("done", function(inner, db, args)
        calls = calls + 1
        local reply = calls > 1 and inner(db, { task_id = args.task_id, attempt = args.attempt })
        if calls <= 2 then error(require("plandb.base.errors").new("busy", "the database is busy")) end
        return reply
      end)]]
    local box = plugins.plan(flaky, "a", "b")
    local worker = start(box, "-j2", "[ $PLANDB_TASK_ID = t-b ] || exit 0; " .. UNTIL_OPEN)
    await_status(box, "a", "done")
    box:write("open", "")
    assert.equal("finished", cli.reply(worker).reason)
    has("trying again", worker.stderr)
    assert.same({ 1 }, fields(box, "b", "attempt"))
    assert.equal(2, #box:json("events", "list", "--type", "task_completed"))
  end)
end)

describe("work on a terminal", function()
  it("shows what is running, and leaves only the record", function()
    local box = cli.plan("a", "b")
    local socket = box.root .. "/tmux"
    local function tmux(...)
      return box:spawn({ "tmux", "-f", "/dev/null", "-S", socket, ... }):wait().stdout
    end
    local function await_screen(pattern)
      return await(function()
        local screen = tmux("capture-pane", "-p")
        return screen:find(pattern) and screen
      end, pattern)
    end
    cleanup.add(function()
      os.execute(("tmux -S '%s' kill-server"):format(socket))
    end)
    tmux("new-session", "-d", "sh", "-c", 'plandb work -j2 -- sh -c "$1"; cat', "sh", UNTIL_OPEN)
    await_screen("running +t%-a.*running +t%-b.*0/2 done")
    box:write("open", "")
    local screen = await_screen("finished: 2/2 done")
    assert.matches("done +t%-a", screen)
    assert.not_matches("running", screen)
  end)
end)

describe("an idle worker", function()
  it("says which verdict it waits for", function()
    local box = cli.plan("a --requires-review")
    local worker = start(box, "", "true")
    await(function()
      return worker.stderr:find("waiting:\n  t-a (Task a) awaits review", 1, true)
    end)
    has("review   t-a", worker.stderr)
    has("admin approved the work on t-a", box:ok("approve", "a"))
    assert.equal(0, worker:wait(60).code)
  end)
end)

describe("a command that claims for itself", function()
  it("gets no next task from done, and leaves none behind from go", function()
    local box = cli.plan("a", "b", "c --dep b")
    local summary, worker = work(box, "", 'plandb done --next && { [ "$PLANDB_TASK_ID" != t-a ] || plandb go; }')
    assert.same({ 0, "finished", 3 }, { worker.code, summary.reason, summary.reported })
    has("claiming no next task", box:ok("artifact", "read", "a", "attempt-1.log"))
  end)
end)

describe("a worker without a name", function()
  it("is sent no broadcast once it has ended", function()
    local box = cli.plan("a")
    work(box, "", "true")
    assert.same({}, box:json("msg", "broadcast", "hello").deliveries)
  end)
end)
