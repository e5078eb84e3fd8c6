local cli = require "support.cli"
local plugins = require "support.plugins"
local process = require "support.process"

local has = plugins.has

-- Writes each new task's title to a file. It fails while "broken" is there, and waits while "slow" is.
local JOURNAL = [[
  plandb.on("task_created", function(db, event)
    assert(not plandb.files.kind("broken"), "it is broken")
    local file <close> = io.open("seen", "a")
    file:write(event.payload.title, " "):flush()
    if plandb.files.kind("slow") then
      plandb.exec({ "sh", "-c", "while [ -e slow ]; do sleep 0.02; done" }, { guarded = true })
    end
  end, { durable = "journal" })]]

local function started(code, ...)
  local box = plugins.plan(code, ...)
  box:ok("sweep")
  return box
end

local function until_seen(box, titles)
  process.wait_until(function()
    return box:read("seen") == titles
  end, titles)
end

describe("a durable hook", function()
  it("starts with the first write, and then sees what any process did, but no dry run", function()
    local box = plugins.plan(JOURNAL, "old")
    box:ok("add", "a")
    box:ok("--no-plugins", "add", "b")
    box:ok("status")
    box:ok("what-if", "insert", "--after", "old", "--title", "preview")
    assert.equal("a ", box:read("seen"))
    box:ok("--no-plugins", "init", "second")
    box:ok("--no-plugins", "add", "c")
    box:ok("sweep")
    assert.equal("a b c ", box:read("seen"))
  end)

  it("sees a script's transaction after its commit, and none that is rolled back", function()
    local script = [[
      local db = plandb.open()
      pcall(db.transaction, db, function() db:add { title = "lost" } error("no") end)
      db:transaction(function() db:add { title = "kept" } assert(not plandb.files.kind("seen")) end)
      io.write(plandb.files.read("seen"))]]
    assert.equal("kept ", plugins.plan(JOURNAL):ok("run", "-e", script))
  end)

  it("sees each event once and in order when writers race", function()
    local box = plugins.plan(JOURNAL)
    assert.equal(8, #cli.race(box, 8, function(index)
      return "add", "r" .. index
    end))
    local titles = {}
    for index, event in ipairs(box:json("events", "list", "--type", "task_created")) do
      titles[index] = event.payload.title .. " "
    end
    assert.equal(table.concat(titles), box:read("seen"))
  end)

  it("holds no lock, has one deliverer, and gets its event again when that is killed", function()
    local box = started(JOURNAL)
    box:write("slow", "")
    local first = box:start("add", "a")
    until_seen(box, "a ")
    box:ok("add", "b")
    assert.equal("a ", box:read("seen"))
    first:kill("sigkill")
    has("t-", first:wait().stdout)
    os.remove(box:path("slow"))
    box:ok("sweep")
    assert.equal("a a b ", box:read("seen"))
  end)

  it("is left to a deliverer on another machine until its lease ends", function()
    local box = started(JOURNAL)
    cli.set_clock(box, 0)
    box:open({ plugins = false }):store("durable hooks"):update("journal", function(cursor)
      cursor.holder = { id = "other", place = "elsewhere", ends_at = cli.START + 1000 }
      return cursor
    end)
    box:ok("add", "a")
    assert.is_nil(box:read("seen"))
    cli.set_clock(box, 1)
    box:ok("sweep")
    assert.equal("a ", box:read("seen"))
  end)

  it("that fails is shown, backs off, keeps its events from gc, and can skip one", function()
    local box = started(JOURNAL)
    cli.set_clock(box, 0)
    box:write("broken", "")
    has("the hook journal will be tried again", box:run("add", "a").stderr)
    box:ok("add", "b")
    box:ok("add", "c")
    cli.set_clock(box, 1)
    box:ok("gc", "--before", "0s")
    assert.matches("journal has failed 2 times: .*team.lua:2: .*it is broken", box:ok("status"))
    assert.equal(1, box:run("events", "deliver").code)
    os.remove(box:path("broken"))
    cli.set_clock(box, 4)
    box:ok("sweep")
    assert.is_nil(box:read("seen"))
    assert.equal("the hook journal is current\n", box:ok("events", "deliver", "--skip", "journal"))
    assert.equal("b c ", box:read("seen"))
    assert.is_nil(box:json("status").hooks)
  end)

  it("whose plugin is gone is shown, and holds back gc until it is forgotten", function()
    local box = started(JOURNAL)
    os.remove(box:path(plugins.FILE))
    box:ok("trust")
    cli.set_clock(box, 0)
    box:ok("add", "a")
    cli.set_clock(box, 61)
    has("plandb events forget journal", box:ok("status"))
    assert.equal(0, box:json("gc", "--before", "1s").events)
    assert.equal("not_found", box:refused("events", "forget", "diary").code)
    box:ok("events", "forget", "journal")
    assert.equal(1, box:json("gc", "--before", "1s").events)
  end)

  it("shares its place with the others of its name, sees what they cause, and may ask for a tick", function()
    local box = started(JOURNAL .. [[
      plandb.on("task_completed", function(db) db:add { title = "next" } return 0 end, { durable = "journal" })
      plandb.on("tick", function(db) db:add { title = "tick" } end, { durable = "journal" })]], "a")
    box:ok("done", "a")
    assert.equal("next tick ", box:read("seen"))
  end)

  it("is stopped when it feeds itself without end", function()
    local code = 'plandb.on("note_added", function(db, e) db:note(e.task_id, "again") end, { durable = "echo" })'
    local box = plugins.plan(code, "a")
    has("without end", box:run("task", "note", "a", "first").stderr)
    assert.equal("failing", box:json("status").hooks[1].state)
  end)

  it("that keeps killing its process is held back", function()
    local code = [[plandb.on("*", function() plandb.exec { "sh", "-c", "kill -9 $PPID" } end, { durable = "bomb" })]]
    local box = plugins.plan(code)
    cli.set_clock(box, 0)
    for _ = 1, 3 do
      assert.equal(137, box:run("add", "a").code)
    end
    box:ok("add", "a")
    has("keep ending in the middle", box:ok("status"))
  end)

  it("is served by a command that waits", function()
    local box = started(JOURNAL, "a --requires-approval")
    cli.asleep(box:start("go", "--wait"))
    box:ok("--no-plugins", "add", "b", "--dep", "a")
    until_seen(box, "b ")
  end)

  it("holds up no job of a worker, which delivers the last events before it exits", function()
    local box = started(JOURNAL, "a")
    box:write("slow", "")
    local worker = box:start("work", "--", "sh", "-c", '[ "$PLANDB_TASK_ID" != t-a ] || plandb add b --as b')
    until_seen(box, "b ")
    process.wait_until(function()
      return box:sql("SELECT count(*) FROM tasks WHERE status = 'done'") == "2"
    end)
    box:ok("--no-plugins", "add", "c", "--as", "c")
    os.remove(box:path("slow"))
    worker:wait()
    assert.equal("b c ", box:read("seen"))
  end)

  it("is served by the servers, with every right, whoever made the event", function()
    local box = started(
      JOURNAL
        .. [[
      plandb.on("task_created", function(db) db:update_project { description = "hooked" } end, { durable = "admin" })]]
    )
    local token = box:json("token", "create", "ana").token
    local server = box:start("serve", "--port", "0")
    local url = process.wait_until(function()
      return server.stdout:match("http://%S+")
    end)
    local words = { "curl", "-fsS", "--noproxy", "*", "--oauth2-bearer", token, "--json", '{"title": "a"}' }
    table.insert(words, url:gsub("/$", "") .. "/api/commands/add")
    local reply = box:spawn(words):wait()
    assert.equal(0, reply.code, reply.stderr)
    until_seen(box, "a ")
    server:kill()
    server:wait()
    assert.equal("hooked", box:json("project", "show").description)

    local mcp = box:start("mcp", { keep_stdin = true })
    box:ok("--no-plugins", "add", "b")
    mcp:close_stdin()
    mcp:wait()
    assert.equal("a b ", box:read("seen"))
  end)

  it("needs a proper name of its own", function()
    for options, complaint in pairs {
      ["{ durable = true }"] = "needs a name",
      ['{ durabel = "a" }'] = "did you mean durable",
      ['{ durable = "notify" }) plandb.use("notify", { command = "true" }'] = "is taken",
    } do
      has(complaint, plugins.plan(('plandb.on("*", print, %s)'):format(options)):run("add", "a").stderr)
    end
  end)
end)
