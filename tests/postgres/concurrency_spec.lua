local cli = require "support.cli"
local postgres = require "support.postgres"
local process = require "support.process"
local sandbox = require "support.sandbox"

describe("on an empty server", function()
  it("racing inits make the schema once, and each its project", function()
    local box = sandbox.new(postgres.new_url())
    local _, lost = cli.race(box, 8, function(index)
      return "init", "p" .. index
    end)
    assert.equal(0, #lost, lost[1] and lost[1].stderr)
    assert.equal("8|1", box:sql("SELECT count(*), (SELECT count(*) FROM plandb_format) FROM projects"))
  end)

  it("racing imports share one first project", function()
    local box = sandbox.new(postgres.new_url())
    local _, lost = cli.race(box, 6, function(index)
      return "import", box:write(index .. ".yaml", ("tasks:\n  - title: Task %d\n"):format(index))
    end)
    assert.equal(0, #lost, lost[1] and lost[1].stderr)
    assert.equal("6|1", box:sql("SELECT count(*), (SELECT count(*) FROM projects) FROM tasks"))
  end)
end)

describe("a project's lock", function()
  it("holds up its own writers, and neither readers nor other projects", function()
    local box = sandbox.with_project(postgres.new_url())
    box:ok("init", "other")
    local db, waiter = box:open():with { project = "test" }, nil
    db:transaction(function()
      db:add { title = "First" }
      waiter = box:start("add", "Second", "--project", "test")
      box:ok("add", "Elsewhere", "--project", "other")
      box:ok("status", "--project", "test")
      local impatient = { env = { PLANDB_BUSY_TIMEOUT = "0.05" } }
      assert.equal("busy", box:refused("add", "Never", "--project", "test", impatient).code)
      postgres.await(box.url, "wait_event = 'advisory'")
    end)
    assert.equal(0, waiter:wait().code, waiter.stderr)
    assert.equal("First\nElsewhere\nSecond", box:sql("SELECT title FROM tasks ORDER BY seq"))
  end)

  it("gives each task to one of many racers", function()
    local box = sandbox.with_project(postgres.new_url())
    cli.fill(box, 5)
    cli.race(box, 10, function(index)
      return "go", "--agent", "a" .. index
    end)
    assert.equal("5|5", box:sql("SELECT count(DISTINCT agent_id), sum(attempt) FROM tasks"))
  end)

  it("lets a reader that follows by key skip no event or message", function()
    local box = sandbox.with_project(postgres.new_url())
    local db = box:open()
    db:register_agent("reader")
    local script = [[
      local db = require("plandb").open()
      for index = 1, 40 do
        db:transaction(function()
          db:send("reader", "Message " .. index)
          db:add { title = "Task " .. index }
        end)
      end]]
    local writers, events, messages = {}, {}, {}
    for index = 1, 4 do
      writers[index] = box:start("--agent", "w" .. index, "run", "-e", script)
    end
    local function follow()
      for _, event in ipairs(db:events { after = events[#events] }) do
        events[#events + 1] = event.id
      end
      for _, message in ipairs(db:inbox({ agent = "reader", after = messages[#messages] }).messages) do
        messages[#messages + 1] = message.seq
      end
    end
    for _, writer in ipairs(writers) do
      process.wait_until(function()
        follow()
        return writer.code
      end)
      assert.equal(0, writer.code, writer.stderr)
    end
    follow()
    assert.equal(160, #messages)
    assert.equal(box:sql("SELECT id FROM events ORDER BY id"), table.concat(events, "\n"))
  end)
end)

describe("a lease", function()
  it("runs on the server's clock", function()
    local box = sandbox.with_project(postgres.new_url())
    box:ok("add", "Task", "--as", "a")
    -- A function that is found before the built-in one moves the server's clock, and no client's.
    local function set_server_clock(time)
      box:sql(
        ("CREATE OR REPLACE FUNCTION clock_timestamp() RETURNS timestamptz LANGUAGE sql AS $$ SELECT %s $$"):format(
          ("timestamptz '2001-01-01 %sZ'"):format(time)
        )
      )
    end
    box.env.PLANDB_DB = box.url .. ",pg_catalog"
    set_server_clock("00:00")
    assert.matches("^2001%-01%-01", box:json("go", "--agent", "ann", "--lease", "10m").task.claimed_at)
    set_server_clock("00:09")
    box:run("go", "--agent", "bob")
    assert.equal("ann", box:json("show", "t-a").agent_id)
    set_server_clock("00:11")
    assert.equal("t-a", box:json("go", "--agent", "bob").task.id)
  end)
end)

describe("a commit", function()
  it("wakes a waiter that listens, and only once", function()
    local box = sandbox.with_project(postgres.own_server().url) -- on the shared one, it would hear other tests
    local db = box:open()
    db:wait(0)
    assert.is_false(db:wait(0))
    box:ok("add", "Task")
    assert.is_true(db:wait(60))
    assert.is_false(db:wait(0))
  end)

  it("wakes go --wait", function()
    local box = sandbox.with_project(postgres.new_url())
    box:ok("add", "First", "--as", "a")
    box:ok("add", "Second", "--as", "b", "--dep", "t-a")
    box:ok("go", "--agent", "ann")
    local waiter = box:start("--json", "go", "--wait", "--agent", "bob")
    postgres.await(box.url, "state = 'idle' AND state_change < now() - interval '0.2 s'")
    box:ok("done", "t-a", "--agent", "ann")
    assert.equal("t-b", cli.reply(waiter).task.id)
  end)
end)
