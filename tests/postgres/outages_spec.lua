local cli = require "support.cli"
local postgres = require "support.postgres"
local process = require "support.process"
local sandbox = require "support.sandbox"

local function await_output(child, text)
  process.wait_until(function()
    assert(not child.code, child.stdout .. child.stderr)
    return (child.stdout .. child.stderr):find(text, 1, true)
  end, text)
end

local function await_sql(box, query, expected)
  process.wait_until(function()
    return box:sql(query) == expected
  end, query)
end

local function await_listeners(box, count)
  await_sql(box, "SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'SELECT sum((%'", tostring(count))
end

describe("a restart of PostgreSQL", function()
  local cluster, box
  before_each(function()
    cluster = postgres.own_server()
    box = sandbox.with_project(cluster.url)
  end)

  it("is outlasted by every command that waits", function()
    for _, name in ipairs { "ann", "bob" } do
      box:ok("add", "Held", "--as", name)
      box:ok("go", name, "--agent", name)
    end
    box:ok("add", "Later", "--as", "later", "--dep", "ann", "--assign", "cy")
    box:ok("add", "Last", "--as", "last", "--dep", "ann", "--assign", "bob")
    local waiters = {
      ask = box:start("--json", "ask", "May I?", "--wait", "--agent", "ann"),
      done = box:start("--json", "done", "--wait", "--agent", "bob"),
      go = box:start("--json", "go", "--wait", "--agent", "cy"),
      inbox = box:start("--json", "msg", "inbox", "--wait", "--agent", "ann"),
      events = box:start("events", "watch"),
      logs = box:start("logs", "ann", "--follow"),
      monitor = box:start("--json", "monitor", "--interval", "1s"),
    }
    await_sql(box, "SELECT count(*) FROM asks", "1")
    await_sql(box, "SELECT status FROM tasks WHERE id = 't-bob'", "done")
    await_sql(box, "SELECT count(*) FROM plugin_data", "1")
    box:open():append_log("ann", "before\n", { attempt = 1, start = 0 })
    await_output(waiters.logs, "before")
    process.wait_until(function() -- one that has yet to connect would give up
      box:ok("note", "ann", "Are you there?")
      return waiters.events.stdout ~= ""
    end)
    await_sql(box, "SELECT count(*) >= 9 FROM pg_stat_activity WHERE backend_type = 'client backend'", "t")

    cluster.crash()
    for _, waiter in pairs(waiters) do
      await_output(waiter, "trying again")
    end
    cluster.start()

    box:open():append_log("ann", "after\n", { attempt = 1, start = 7 })
    await_output(waiters.logs, "after")
    assert.equal("before\nafter\n", waiters.logs.stdout)
    box:ok("approve", "ann")
    assert.is_true(cli.reply(waiters.ask).approved)
    box:ok("msg", "send", "ann", "Hello")
    assert.equal("Hello", cli.reply(waiters.inbox)[1].text)
    box:ok("done", "--agent", "ann")
    assert.equal("t-later", cli.reply(waiters.go).task.id)
    assert.equal("t-last", cli.reply(waiters.done).next.task.id)
    await_output(waiters.events, "t-later")
    local record = box:sql("SELECT value FROM plugin_data")
    process.wait_until(function()
      return box:sql("SELECT value FROM plugin_data") ~= record
    end, "a tick")
    waiters.monitor:kill("sigterm")
    assert.is_true(cli.reply(waiters.monitor).ticks > 1)
    assert.equal("0", box:sql("SELECT count(*) FROM plugin_data"))
  end)

  it("ends a wait whose time runs out meanwhile, and a monitor that is told to stop", function()
    local monitor = box:start("monitor", "--interval", "1h")
    await_listeners(box, 1)
    local waiter = box:start("msg", "inbox", "--wait", "3s")
    await_sql(box, "SELECT count(*) >= 3 FROM pg_stat_activity WHERE backend_type = 'client backend'", "t")
    cluster.crash()
    await_output(monitor, "trying again")
    monitor:kill("sigterm")
    assert.matches("error.*PostgreSQL", monitor:wait().stderr)
    assert.matches("error.*PostgreSQL", waiter:wait().stderr)
    assert.matches("cannot connect", box:refused("go", "--wait").message)
  end)
end)

describe("a commit that is never confirmed", function()
  local box, proxy
  before_each(function()
    box = sandbox.with_project(postgres.new_url())
    cli.fill(box, 2)
    proxy = postgres.proxy(box)
  end)

  for cut, fate in pairs { cut_after = "was made", cut_before = "was not made" } do
    it("leaves go --wait with one task if its claim " .. fate, function()
      proxy[cut] = "task_claimed"
      local waiter = box:start("--json", "go", "--wait")
      local task = cli.reply(waiter).task
      assert.matches("lost during a commit", waiter.stderr)
      assert.equal(task.id .. "|1", box:sql("SELECT id, attempt FROM tasks WHERE status = 'running'"))
    end)

    it("leaves the monitor in charge if its record " .. fate, function()
      proxy[cut] = "ticked_at"
      local monitor = box:start("monitor", "--interval", "1h")
      await_output(monitor, "lost during a commit")
      await_sql(box, "SELECT value::json ->> 'ticks' FROM plugin_data", "1")
      monitor:kill("sigterm")
      assert.equal(0, monitor:wait().code, monitor.stderr)
    end)
  end

  it("does not give go --wait the task that a namesake claimed meanwhile", function()
    proxy.cut_before = "task_claimed"
    local waiter = box:start("--json", "go", "--wait")
    process.wait_until(function()
      return not proxy.cut_before
    end)
    local taken = box:open():claim() -- the proxy stands still meanwhile, so the waiter cannot be quicker
    assert.not_equal(taken.id, cli.reply(waiter).task.id)
  end)
end)
