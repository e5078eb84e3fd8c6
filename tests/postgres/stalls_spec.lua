local cli = require "support.cli"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local sql_shell = require "support.sql_shell"

local SOON = { PLANDB_STALL_TIMEOUT = "0.5" }

describe("a project's lock comes free", function()
  local box
  before_each(function()
    box = sandbox.with_project(postgres.new_url())
  end)

  -- Starts a writer that must queue for the lock, and lets `strike` at it before the lock is granted.
  local function queue_writer(strike)
    local db, writer = box:open(), nil
    db:transaction(function()
      db:add { title = "First" }
      writer = box:start("--json", "add", "Stalled", { env = SOON })
      postgres.await(box.url, "wait_event = 'advisory'")
      strike(writer)
    end)
    return writer
  end

  it("when it is granted to a waiter that has vanished", function()
    local proxy = postgres.proxy(box)
    proxy.vanish_after = "pg_advisory_xact_lock"
    queue_writer(function()
      assert.is_nil(proxy.vanish_after)
    end)
    box:ok("add", "Next")
    assert.equal("First\nNext", box:sql("SELECT title FROM tasks ORDER BY seq"))
  end)

  it("when it is granted to a waiter that is suspended, which is told so when it wakes", function()
    local writer = queue_writer(function(writer)
      writer:kill("sigstop")
    end)
    box:ok("add", "Next")
    writer:kill("sigcont")
    assert.matches('"busy".*stood still for 0.5 seconds.*PLANDB_STALL_TIMEOUT', writer:wait().stdout)
    assert.equal("First\nNext", box:sql("SELECT title FROM tasks ORDER BY seq"))
  end)

  -- Starts a script that holds the lock, and stops it inside a batch, where the server waits to read or to write.
  local function suspend_in_batch(body, wait_event, limit)
    local script = 'local db = require("plandb").open(); db:transaction(function() %s end)'
    local gate = sql_shell(box)
    gate:run(
      ("BEGIN; LOCK TABLE blobs IN %s MODE"):format(wait_event == "ClientRead" and "SHARE" or "ACCESS EXCLUSIVE")
    )
    local holder = box:start("run", "-e", script:format(body), { env = { PLANDB_STALL_TIMEOUT = limit } })
    postgres.await(box.url, "wait_event = 'relation'")
    holder:kill("sigstop")
    gate:run("COMMIT")
    postgres.await(box.url, ("state = 'active' AND wait_event = '%s'"):format(wait_event))
    return holder
  end

  -- It gives up before tcp_user_timeout could come to its aid, which a Unix socket does not have.
  local WAITER = { PLANDB_BUSY_TIMEOUT = "12" }

  -- Too much for the sockets' buffers.
  local BIG = '("x"):rep(16 << 20)'
  local SEND_BIG = 'db:write_artifact("a", "big", ' .. BIG .. ")"

  it("when its holder is suspended half-way through sending a statement", function()
    box:ok("add", "A", "--as", "a")
    local holder = suspend_in_batch(SEND_BIG, "ClientRead", "2")
    box:ok("add", "Next", { env = WAITER })
    holder:kill("sigcont")
    assert.matches("nothing was changed", holder:wait().stderr)
    assert.equal("0", box:sql("SELECT count(*) FROM artifacts"))
  end)

  it("when its holder is suspended while the server sends it a big answer", function()
    box:ok("add", "A", "--as", "a")
    box:ok("run", "-e", 'local db = require("plandb").open(); ' .. SEND_BIG)
    local body = 'db:add { title = "Lost" }; db:read_artifact("a", "big")'
    local holder = suspend_in_batch(body, "ClientWrite", "2")
    box:ok("add", "Next", { env = WAITER })
    holder:kill("sigcont")
    assert.matches("nothing was changed", holder:wait().stderr)
    assert.equal("A\nNext", box:sql("SELECT title FROM tasks ORDER BY seq"))
  end)

  it("by the holder's limit, and not the waiter's", function()
    box:ok("add", "A", "--as", "a")
    local holder = suspend_in_batch(SEND_BIG, "ClientRead", "0")
    local hasty = { PLANDB_STALL_TIMEOUT = "0.05", PLANDB_BUSY_TIMEOUT = "0.3" }
    assert.equal("busy", box:refused("add", "Never", { env = hasty }).code)
    holder:kill("sigcont")
    assert.equal(0, holder:wait().code, holder.stderr)
  end)

  it("but not from a holder that is slow and alive", function()
    local script = [[local db = require("plandb").open()
      db:transaction(function()
        repeat db:add { title = "Slow" } until io.open("enough")
      end)]]
    local env = { PLANDB_STALL_TIMEOUT = "1", PLANDB_BUSY_TIMEOUT = "1.5" }
    local holder = box:start("run", "-e", script, { env = env })
    postgres.await(box.url, "backend_xid IS NOT NULL")
    assert.equal("busy", box:refused("add", "Never", { env = env }).code)
    box:write("enough", "")
    assert.equal(0, holder:wait().code, holder.stderr)
  end)

  it("at no cost to a snapshot, which holds none", function()
    local script = [[local db = require("plandb").open()
      db:add { title = "a" }
      db:snapshot(function() db:counts(); io.read("a"); print(db:counts().total) end)]]
    local reader = box:start("run", "-e", script, { env = SOON, keep_stdin = true })
    postgres.await(box.url, "state = 'idle in transaction' AND state_change < now() - interval '1 second'")
    reader:close_stdin()
    assert.equal("1\n", reader:wait().stdout, reader.stderr)
  end)

  it("within a minute, by the settings of a writer's own session", function()
    box:sql([[CREATE TABLE seen (stall TEXT, unacknowledged TEXT);
      CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        INSERT INTO seen VALUES (current_setting('idle_in_transaction_session_timeout'),
                                 current_setting('tcp_user_timeout'));
        RETURN NULL;
      END $$;
      CREATE TRIGGER note AFTER INSERT ON tasks EXECUTE FUNCTION note()]])
    box:ok("add", "a")
    assert.equal("30s|40000", box:sql("SELECT * FROM seen"))
  end)

  it("after a time that must be a number of seconds", function()
    local failure = box:refused("status", { env = { PLANDB_STALL_TIMEOUT = "soon" } })
    assert.equal("PLANDB_STALL_TIMEOUT is 'soon'", failure.message)
  end)
end)

describe("a notice that fails after the commit", function()
  local box, blocker
  before_each(function()
    -- Set from the start: after a reload, commits wait for a standby only once the checkpointer has heard of it.
    local server = postgres.own_server("synchronous_commit = local", "synchronous_standby_names = 'absent'")
    box = sandbox.with_project(server.url .. "?application_name=notices")
    blocker = sql_shell(box)
  end)

  -- The server sends notices under a lock on "database 0". A transaction holds it from its notice to its commit, which
  -- here waits for a standby that never comes.
  local function block_notices()
    blocker:send("SET synchronous_commit = on; BEGIN; CREATE TABLE filler (); NOTIFY other; COMMIT")
    postgres.await(box.url, "wait_event = 'SyncRep'")
  end

  it("is a success, and waiters notice the change without it", function()
    box:ok("agent", "register", "ann")
    local waiter = box:start("--json", "msg", "inbox", "--wait", "--agent", "ann")
    postgres.await(box.url, "query = 'COMMIT' AND state_change < now() - interval '0.5 seconds'")
    block_notices()
    assert.matches("Hello", box:ok("--json", "msg", "send", "ann", "Hello"))
    assert.equal("Hello", cli.reply(waiter)[1].text)
    assert.equal("1", box:sql("SELECT count(*) FROM messages"))
  end)

  it("leaves a lasting connection fit for use", function()
    local db = box:open()
    block_notices()
    db:add { title = "a" }
    db:add { title = "b" }
    assert.equal(2, db:counts().total)
  end)
end)
