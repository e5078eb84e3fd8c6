local cli = require "support.cli"
local format_1 = require "support.format_1"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local sql_shell = require "support.sql_shell"

local SCHEMA = [[SELECT version FROM plandb_format;
  SELECT table_name, column_name, data_type, collation_name FROM information_schema.columns
  WHERE table_schema = current_schema ORDER BY table_name, ordinal_position;
  SELECT indexname FROM pg_indexes WHERE schemaname = current_schema ORDER BY 1]]

-- The lock of plandb 1.0.0 on a project; the empty name is for making one.
local LOCK = "SELECT FROM pg_advisory_xact_lock(hashtextextended(concat('plandb ', current_schema, ' ', '%s'), 0))"

describe("a schema of format 1", function()
  local box, rows, project
  before_each(function()
    box = format_1.on_server()
    rows, project = format_1.rows(box), box:sql("SELECT id FROM projects")
  end)

  local function assert_upgraded_once()
    assert.equal("paused\ndone", box:sql("SELECT outcome FROM task_attempts ORDER BY number"))
    box:ok("doctor")
  end

  it("becomes like a new one, loses no row, and the work goes on", function()
    box:ok("status")
    assert.equal(sandbox.with_project(postgres.new_url()):sql(SCHEMA), box:sql(SCHEMA))
    assert.equal(rows, format_1.rows(box))
    assert.equal("CREATE TABLE orders (id);", box:ok("artifact", "read", "schema", "schema.sql"))
    assert.matches("Orders are never deleted", box:ok("search", "orders"))
    assert_upgraded_once()
    assert.matches('{"tables":[],"n":9007199254740993}', box:ok("--json", "go", "--agent", "ann"), 1, true)
    box:ok("done", "--agent", "ann")
    box:ok("doctor")
  end)

  it("is upgraded once by racers", function()
    local _, lost = cli.race(box, 8, function()
      return "status"
    end)
    assert.equal(0, #lost, lost[1] and lost[1].stderr)
    assert_upgraded_once()
  end)

  it("stays as it was when the upgrade is killed near its end", function()
    local before, reader = box:sql(SCHEMA), sql_shell(box)
    assert.equal("", reader:run("BEGIN; COMMENT ON VIEW task_readiness IS 'held'"))
    local upgrader = box:start("status")
    postgres.await(box.url, "wait_event = 'relation'")
    upgrader:kill("sigkill")
    upgrader:wait()
    reader:run("ROLLBACK")
    assert.equal("1", box:sql("SELECT count(*) FROM projects, task_attempts")) -- once the upgrade has let go of them
    assert.equal(before, box:sql(SCHEMA))
    box:ok("status")
    assert.equal(rows, format_1.rows(box))
    assert_upgraded_once()
  end)

  it("shuts out a connection of 1.0.0, though it has its statements prepared", function()
    local old, enter = sql_shell(box), ("EXECUTE enter('%s')"):format(project)
    old:run(
      ("PREPARE enter AS %s; PREPARE make AS %s"):format(format_1.ENTER_PROJECT:format("$1"), format_1.CREATE_PROJECT)
    )
    assert.matches("shop", old:run(enter))
    assert.equal("", old:run("BEGIN; EXECUTE make; ROLLBACK"))
    box:ok("status")
    assert.matches('"updated_at".* does not exist', old:run(enter))
    assert.matches('"updated_at".* does not exist', old:run("EXECUTE make"))
  end)

  it("waits for a transaction of 1.0.0, keeps its work, and does not deadlock with it", function()
    local old = sql_shell(box)
    old:run(("BEGIN; %s; %s"):format(LOCK:format(project), format_1.ENTER_PROJECT:format("'" .. project .. "'")))
    local upgrader = box:start("status")
    postgres.await(box.url, "wait_event = 'relation'")
    assert.equal("", old:run(("%s; %s; COMMIT"):format(LOCK:format(""), format_1.CREATE_PROJECT)))
    assert.equal(0, upgrader:wait().code, upgrader.stderr)
    assert.matches("p%-old", box:ok("project", "list"))
    assert_upgraded_once()
  end)

  it("shuts out a write of 1.0.0 that began while the upgrade was waiting", function()
    local first, second = sql_shell(box), sql_shell(box)
    local enter = format_1.ENTER_PROJECT:format("'" .. project .. "'")
    first:run("BEGIN; " .. enter)
    local upgrader = box:start("status")
    postgres.await(box.url, "wait_event = 'relation'")
    second:send(("BEGIN; %s; %s"):format(LOCK:format(project), enter))
    postgres.await(box.url, "wait_event = 'relation' AND query LIKE 'SELECT id, name%'")
    first:run("COMMIT")
    assert.matches('"updated_at".* does not exist', second:run("ROLLBACK"))
    assert.equal(0, upgrader:wait().code, upgrader.stderr)
  end)
end)
