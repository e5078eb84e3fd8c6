-- A write is acknowledged only if it is in the plan that everyone else sees.
local cli = require "support.cli"
local http = require "support.http"
local plan = require "support.plan"
local plugins = require "support.plugins"
local process = require "support.process"
local workers = require "support.worker"

local has = plugins.has

local function titles(box)
  return table.concat(plan.pluck(box:json("list"), "title"), ", ")
end

local function kinds(box)
  local found = plan.pluck(box:json("restore", "--list"), "kind")
  table.sort(found)
  return table.concat(found, " ")
end

local WAYS = {
  ["the file is removed"] = "rm .plandb.db",
  ["all three files are removed"] = "rm .plandb.db*",
  ["its log is removed"] = "rm .plandb.db-wal",
  ["its log and index are removed"] = "rm .plandb.db-wal .plandb.db-shm",
  ["the file is moved away"] = "mv .plandb.db other.db",
  ["a copy takes the place of all three"] = "mkdir x; cp .plandb.db* x; rm .plandb.db*; mv x/.plandb.db* .",
  ["a new plan takes its place"] = "rm .plandb.db; plandb init other",
  ["a copy takes the place of its folder"] = "mv ../work ../old; cp -r ../old ../work",
}

describe("a connection whose files go away #sqlite", function()
  for way, script in pairs(WAYS) do
    it("acknowledges nothing, and rescues what it held, when " .. way, function()
      local box = cli.plan("a")
      box:write(
        "script.lua",
        [[local plandb = require "plandb"
          local db = plandb.open()
          db:add { title = "Kept" }
          assert(plandb.exec({ "sh", "-c", ... }).ok)
          print(select(2, pcall(db.add, db, { title = "Lost" })))
          print(select(2, pcall(db.list, db)))]]
      )
      local said = box:ok("run", "script.lua", script)
      assert.matches("^refused: [^\n]* was re%a+ while in use[^\n]*safe in /[^\n]*plandb restore.*\nrefused: ", said)
      box:ok("restore")
      assert.equal("Task a, Kept", titles(box))
      box:ok("doctor")
    end)
  end

  it("leaves no older plan to pass for the real one, when only the log is removed", function()
    local box = cli.plan("a")
    local db = box:open()
    db:add { title = "In the log" }
    box:shell("rm .plandb.db-wal")
    plan.refusal(db.add, db, { title = "Lost" })
    db:close()
    has("no plan here", box:refused("add", "Forked").message)
  end)

  it("is restored from its rescue, although a snapshot of the file without its log was made later", function()
    local box = cli.plan("a")
    box:ok("run", "-e", 'local db = plandb.open(); db:add { title = "In the log" }; os.remove(".plandb.db-wal")')
    box:shell("mv .plandb.db-outdated .plandb.db && plandb backup --snapshot && rm .plandb.db*")
    assert.equal("rescue snapshot", kinds(box))
    assert.matches("rescue%-[^/]*$", box:refused("status").message)
    box:ok("restore")
    assert.equal("Task a, In the log", titles(box))
  end)

  it("does not share a removed index with a new connection", function()
    local box = cli.plan("a")
    local db = box:open()
    db:add { title = "One" }
    box:shell("rm .plandb.db-shm; plandb add Two")
    has("the plan itself is whole", plan.refusal(db.add, db, { title = "Lost" }).message)
    has("was removed while in use", plan.refusal(box.open, box).message)
    db:close()
    box:open():add { title = "Three" }
    assert.equal("Task a, One, Two, Three", titles(box))
  end)

  for _, gone in ipairs { ".plandb.db-shm", ".plandb.db-*" } do
    it("under a server, keeps every write that is acknowledged after rm " .. gone, function()
      local box = cli.plan()
      local server, acknowledged = http.serve(box), {}
      server:ok("POST /api/commands/add", { title = "Before" })
      box:shell("rm " .. gone)
      for round = 1, 4 do
        acknowledged["cli" .. round] = box:run("add", "cli" .. round).code == 0 or nil
        local reply = server:call("POST /api/commands/add", { title = "http" .. round })
        acknowledged["http" .. round] = reply.status == 200 or nil
      end
      server:stop()
      if not next(acknowledged) then -- the server was quick enough to withdraw the file
        box:ok("restore")
        acknowledged.Before = true
      end
      for title in pairs(acknowledged) do
        has(title, titles(box))
      end
      box:ok("doctor")
    end)
  end

  it("notices between the start of a write and its commit", function()
    local box = cli.plan()
    local db = box:open()
    local failure = plan.refusal(db.transaction, db, function()
      db:add { title = "Lost" }
      box:shell("rm .plandb.db*")
    end)
    has("was removed while in use", failure.message)
  end)

  it("rescues the content as it closes, once for all processes, and the next command says where", function()
    local box, readers = cli.plan("a"), {}
    for index = 1, 3 do
      local script = 'local db = require("plandb").open(); print("open"); io.flush(); io.read()'
      readers[index] = box:start("run", "-e", script, { keep_stdin = true })
      process.wait_until(function()
        return readers[index].stdout ~= ""
      end)
    end
    box:shell("rm .plandb.db*")
    for _, reader in ipairs(readers) do
      reader:close_stdin()
      has("what it held is safe in", reader:wait().stderr)
    end
    assert.equal("rescue", kinds(box))
    local failure = box:refused("status")
    assert.matches("^no plan here.*rescue%-.*%.db$", failure.message)
    has("plandb restore", failure.hint)
  end)

  it("rescues into the temporary folder when there is no other place", function()
    local box = cli.plan("a")
    box.env.XDG_STATE_HOME, box.env.TMPDIR = box:write("../not-a-folder", ""), box.root
    box:ok("run", "-e", 'local db = require("plandb").open(); os.remove(".plandb.db")')
    has(box.root .. "/plandb-safe-", box:json("restore").from)
    assert.equal("Task a", titles(box))
  end)

  it("takes its log away from another plan that is moved into its place", function()
    local box = cli.plan("a")
    box:ok("--db", "other.db", "init", "other")
    local db = box:open()
    db:add { title = "In the log" }
    box:shell("sleep 0.05; mv other.db .plandb.db")
    plan.refusal(db.add, db, { title = "Lost" })
    assert.same({ "other", 0 }, cli.fields(box:json("status"), "name total"))
    box:ok("doctor")
  end)

  it("leaves its log to an exact copy that is moved into its place", function()
    local box = cli.plan("a")
    local db = box:open()
    db:add { title = "In the log" }
    box:shell("sleep 0.05; cp .plandb.db copy; mv copy .plandb.db")
    plan.refusal(db.add, db, { title = "Lost" })
    db:close()
    assert.equal("Task a, In the log", titles(box))
  end)

  it("refuses to write once a backup is copied over the file, and restore mends it", function()
    local box = cli.plan("a")
    box:ok("backup", "backup.db")
    local db = box:open()
    db:transaction(function()
      for index = 1, 3000 do
        db:add { title = "Task " .. index }
      end
    end)
    box:sql("PRAGMA wal_checkpoint(TRUNCATE)")
    db:add { title = "In the log" }
    box:shell("sleep 0.05; cp backup.db .plandb.db")
    assert.matches("is damaged.*plandb restore", tostring(plan.refusal(db.add, db, { title = "Lost" })))
    assert.matches("is damaged.*plandb restore", box:run("add", "Lost").stderr)
    db:close()
    has(".plandb.db-damaged-", box:json("restore", "backup.db").replaced)
    assert.equal("Task a", titles(box))
    box:ok("doctor")
  end)

  it("goes on when the file is only touched", function()
    local box = cli.plan()
    local db = box:open()
    db:add { title = "One" }
    box:shell("sleep 0.05; touch .plandb.db; chmod 600 .plandb.db")
    db:add { title = "Two" }
    assert.equal("One, Two", titles(box))
  end)
end)

describe("a backup that fits the log, copied over the file #sqlite", function()
  -- Until the clock of the file system has moved on, which may be a coarse one.
  local TICK = 'until touch tick && [ -n "$(find tick -newer .plandb.db)" ]; do :; done; '
  local COPY = TICK .. "cp backup.db .plandb.db"
  local box, db
  before_each(function()
    box = cli.plan("a")
    box:ok("backup", "backup.db")
    box:ok("note", "a", "Only in the file")
    db = box:open()
  end)

  local function assert_refused(...)
    assert.matches("copied over it.*plandb restore", tostring(plan.refusal(...)))
  end

  local function assert_restored()
    db:close()
    box:ok("restore", "backup.db")
    assert.equal("Task a", titles(box))
    box:ok("doctor")
  end

  it("is noticed by the next write", function()
    db:update("a", { priority = 1 })
    box:shell(COPY)
    assert_refused(db.add, db, { title = "Lost" })
    assert_restored()
  end)

  it("is noticed by a connection that has only read so far", function()
    db:list()
    box:shell(COPY)
    assert_refused(db.add, db, { title = "Lost" })
    assert_restored()
  end)

  it("is noticed when the log is empty", function()
    db:add { title = "Checkpointed" }
    box:sql("PRAGMA wal_checkpoint(TRUNCATE)")
    box:shell(COPY)
    assert_refused(db.add, db, { title = "Lost" })
    assert_restored()
  end)

  it("is noticed between the start of a write and its commit", function()
    assert_refused(db.transaction, db, function()
      db:add { title = "Lost" }
      box:shell(COPY)
    end)
    assert_restored()
  end)

  it("is noticed by a process that starts afterwards", function()
    local traced = box:shell("ASAN_OPTIONS=detect_leaks=0 strace -e trace=fsetxattr plandb task update a --priority 1")
    assert.equal(0, traced.code, traced.stderr)
    if traced.stderr:find("EOPNOTSUPP") then
      return pending("this file system has no extended attributes")
    end
    box:shell(COPY)
    assert.matches("is damaged.*plandb restore", box:run("add", "Lost").stderr)
    assert_restored()
  end)

  it("does not get the log folded into it", function()
    db:add { title = "In the log" }
    box:shell(COPY)
    db:close()
    assert.equal(0, box:shell("cmp backup.db .plandb.db").code)
  end)

  it("is not suspected after what does no harm", function()
    local reader = require "support.sql_shell"(box)
    for index, script in ipairs {
      "touch .plandb.db",
      "chmod 600 .plandb.db; ln .plandb.db link; rm link",
      "sqlite3 .plandb.db '.backup other.db' 'PRAGMA wal_checkpoint'",
      "sqlite3 .plandb.db 'PRAGMA wal_checkpoint(TRUNCATE)'",
      "sqlite3 .plandb.db VACUUM 'PRAGMA wal_checkpoint(RESTART)'",
      "plandb restore backup.db && sqlite3 .plandb.db 'PRAGMA wal_checkpoint'",
      "plandb add More && plandb gc --before 0s && sqlite3 .plandb.db 'PRAGMA wal_checkpoint'",
    } do
      db:add { title = "Before " .. index }
      local done = box:shell(TICK .. script)
      assert.equal(0, done.code, done.stderr)
      db:add { title = "After " .. index }
    end
    reader:run("BEGIN; SELECT count(*) FROM tasks") -- so the next checkpoint is a partial one
    cli.fill(box, 100)
    box:sql("PRAGMA wal_checkpoint")
    db:add { title = "Last" }
    box:ok("doctor")
  end)
end)

describe("a renamed folder #sqlite", function()
  local function rename(box)
    box:shell("mv ../work ../renamed")
    box.dir = box.root .. "/renamed"
  end

  it("goes on working for a script", function()
    local box = cli.plan()
    local db = box:open()
    rename(box)
    db:add { title = "After" }
    assert.equal("After", titles(box))
  end)

  it("goes on working for a worker and its later jobs", function()
    local box = cli.plan("a", "b --dep a")
    local worker = workers.start(box, "", workers.UNTIL_OPEN .. "[ $PLANDB_TASK_ID = t-a ] || plandb done --result own")
    workers.await_file(box, "t-a.began")
    rename(box)
    box:write("open", "")
    assert.equal("finished", cli.reply(worker).reason)
    assert.equal("own", box:json("show", "b").result)
  end)
end)

describe("after git clean -xfd #sqlite", function()
  it("the worker stops and says so, and restore brings back every result that was reported", function()
    local box = cli.plan("a", "b --dep a", "c --dep b --max-retries 0", "d --dep c")
    box:shell("git init -q .")
    local script = [[echo result of $PLANDB_TASK_ID
      [ $PLANDB_TASK_ID != t-b ] || plandb done --result own
      [ $PLANDB_TASK_ID$PLANDB_ATTEMPT != t-c1 ] || git clean -qxfd]]
    local failure, worker = workers.run(box, "-j2", script)
    assert.equal(1, worker.code)
    has("was removed while in use", failure.error.message)
    assert.same({ "t-c" }, box:json("restore").released)
    assert.same({ "result of t-a", "own" }, { box:json("show", "a").result, box:json("show", "b").result })
    assert.equal("finished", workers.run(box, "", script).reason)
  end)

  it("a server rescues the plan unasked, refuses writes, and goes on once it is restored", function()
    local box = cli.plan()
    local server = http.serve(box)
    assert.equal(200, server:call("POST /api/commands/add", { title = "Before" }).status)
    box:shell("git init -q . && git clean -qxfd")
    process.wait_until(function()
      return kinds(box):find("rescue")
    end, "the rescue")
    assert.equal(404, server:call("POST /api/commands/add", { title = "Lost" }).status)
    box:ok("restore")
    assert.equal(200, server:call("POST /api/commands/add", { title = "After" }).status)
    assert.equal("Before, After", titles(box))
  end)
end)

describe("the plan's own file #sqlite", function()
  it("cannot be opened by a script that has it open, so its locks hold", function()
    local box = cli.plan("a")
    local script = [[local plandb = require "plandb"
      local db = plandb.open()
      print(select(2, io.open(".plandb.db")))
      for _, open in ipairs { io.lines, io.input, io.output, plandb.files.read } do
        assert(not pcall(open, "./.plandb.db") and not pcall(open, ".plandb.db-shm"))
      end
      assert(not pcall(db.run, db, "artifact write", { task_id = "a", name = "plan", file = ".plandb.db" }))
      plandb.exec { "plandb", "add", "From another" }
      db:add { title = "From here" }]]
    has("plandb backup", box:ok("run", "-e", script))
    assert.equal("Task a, From another, From here", titles(box))
  end)

  it("is in WAL mode although an empty log was left behind", function()
    local box = require("support.sandbox").new()
    box:write(".plandb.db-wal", "")
    box:ok("init", "test")
    assert.equal("wal", box:sql("PRAGMA journal_mode"))
    box:sql("PRAGMA journal_mode = DELETE")
    box:write(".plandb.db-wal", "")
    box:ok("add", "A")
    assert.equal("wal", box:sql("PRAGMA journal_mode"))
  end)

  it("is closed without a turn at the lock of its folder", function()
    local box = cli.plan("a")
    local traced = box:shell("ASAN_OPTIONS=detect_leaks=0 flock . strace -f -y -e trace=flock plandb add B")
    assert.equal(0, traced.code, traced.stderr)
    has(".plandb.db-wal>, LOCK_EX", traced.stderr)
    assert.not_matches("/work>", traced.stderr)
  end)
end)
