local plandb = require "plandb"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"

local EXACT = '{"z":1.10,"a":[12345678901234567890,1e400,-0],"nul":"\\u0000","é":"🙂"}'

local OUR_TABLES = "FROM sqlite_schema t WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
  .. " AND name NOT LIKE 'search_index_%'"

-- A file with a row in every table.
local function full_file()
  local box = sandbox.with_project(false)
  local db = box:open():with { agent = "ann" }
  db:add { title = "Design the parser", as = "a", tags = { "x" }, files = { "a.c" } }
  db:add { title = "Build", as = "b", deps = { "t-a" } }
  db:add { title = "Spare", as = "c" }
  db:claim("t-a")
  db:pause("t-a")
  db:claim("t-c")
  db:fail("t-c", "it broke")
  db:claim("t-a")
  db:note("t-a", "It's noted")
  db:write_artifact("t-a", "bytes", "\0\255\1")
  db:append_log("t-a", "\0\255 printed", { start = 0 })
  db:record_usage("t-a", { usage = { cost = 0.1, input_tokens = 7 }, session = "s1" })
  db:add_context("Parsers like grammars")
  db:add { title = "Ready", as = "d" }
  db:register_agent("bob")
  db:complete(db:add { title = "Checked", requires_review = true })
  db:claim_review { agent = "bob" }
  db:add { title = "Flow", flow = "race" }
  db:add_token("bob", ("0"):rep(64))
  db:send("bob", "Hello")
  db:store("plugin"):set("key", { 1 })
  db:ask { text = "Which one?", task_id = "t-a" }
  return box
end

local function dump(box, file)
  local rows = {}
  for name in box:sql("SELECT name " .. OUR_TABLES):gmatch("%S+") do
    local done = box:spawn({ "sqlite3", "-quote", file, "SELECT * FROM " .. name }):wait()
    assert.equal(0, done.code, done.stderr)
    rows[name] = done.stdout
  end
  return rows
end

describe("the two schemas", function()
  it("have the same tables, with the same columns in the same order", function()
    local columns = "SELECT t.name || '.' || c.name FROM (SELECT name %s) t, pragma_table_info(t.name) c"
    local in_file = sandbox.with_project(false):sql(columns:format(OUR_TABLES) .. " ORDER BY t.name, cid")
    local on_server = sandbox.with_project(postgres.new_url()):sql([[
      SELECT table_name || '.' || column_name FROM information_schema.columns
      WHERE table_schema = current_schema AND table_name NOT IN ('plandb_format', 'task_readiness')
        AND (table_name, column_name) NOT IN (('search_index', 'rowid'), ('search_index', 'words'))
      ORDER BY table_name, ordinal_position]])
    assert.matches("tasks.title", in_file, 1, true)
    assert.equal(in_file, on_server)
  end)
end)

describe("copy", function()
  it("takes every row of every table to a server and back", function()
    local box, url = full_file(), postgres.new_url()
    local original, there = dump(box, ".plandb.db"), box:json("copy", ".plandb.db", url)
    for name in pairs(original) do
      assert.is_true((there.rows[name] or 0) > 0, name .. " was not copied")
    end
    box:ok("copy", url, "back.db")
    assert.same(original, dump(box, "back.db"))
    box:ok("doctor", "--db", "back.db")
  end)

  it("leaves a plan that can be searched and added to", function()
    local box, url = full_file(), postgres.new_url()
    box:ok("copy", ".plandb.db", url)
    local db = sandbox.new(url):open()
    assert.equal(2, #db:search("parser"))
    local last = db:events({ newest = true, limit = 1 })[1].id
    db:note(db:add { title = "More" }, "Noted")
    db:add_context("More")
    assert.is_true(db:send("bob", "Again").seq > 1)
    db:create_project("second")
    assert.equal("task_created", db:events({ after = last, project = "test" })[1].event_type)
  end)

  it("refuses a target that holds data, either way, and leaves it as it was", function()
    local file, server = full_file(), sandbox.with_project(postgres.new_url())
    local before = dump(file, ".plandb.db")
    assert.equal("conflict", file:refused("copy", ".plandb.db", server.url).code)
    assert.equal("conflict", file:refused("copy", server.url, ".plandb.db").code)
    assert.equal("conflict", file:refused("copy", server.url, server.url).code)
    assert.same(before, dump(file, ".plandb.db"))
    assert.equal("0", server:sql("SELECT count(*) FROM tasks"))
  end)

  it("keeps JSON exact, on the server and after the way back", function()
    local box = sandbox.with_project(postgres.new_url())
    box:ok("add", "Task", "--as", "a")
    box:ok("done", "t-a", "--result", EXACT)
    assert.matches(EXACT, box:ok("--json", "show", "t-a"), 1, true)
    box:ok("copy", box.url, "back.db")
    assert.matches(EXACT, box:ok("--json", "show", "t-a", "--db", "back.db"), 1, true)
  end)
end)

describe("backup of a server", function()
  it("writes a SQLite file, replaces it next time, and leaves nothing else", function()
    local box = sandbox.with_project(postgres.new_url())
    for count = 1, 2 do
      box:ok("add", "Task")
      box:ok("backup", "saved.db")
      assert.equal("saved.db\n", box:shell("ls -A").stdout)
      assert.matches("^SQLite format 3", box:read("saved.db"))
      local saved <close> = plandb.open(box:path("saved.db"))
      assert.equal(count, #saved:list())
    end
  end)
end)

describe("a plan begun in a file", function()
  it("is finished on a server by workers that share only its URL, and comes back whole", function()
    local home, url = sandbox.with_project(false), postgres.new_url()
    local tasks = {}
    for index = 1, 24 do
      tasks[index] = { title = "Task " .. index, deps = index > 6 and { index - 6 } or nil }
    end
    home:open():add_many { tasks = tasks }
    home:ok("go")
    home:ok("done", "--result", '"at home"')
    home:ok("copy", ".plandb.db", url)

    -- No job ends until every worker has one, so each of them takes part.
    local job = 'touch "$0/$PLANDB_AGENT"; until [ -e "$0/w1" -a -e "$0/w2" -a -e "$0/w3" ]; do sleep 0.02; done; '
      .. 'echo "$PLANDB_TASK_ID"'
    local workers = {}
    for index = 1, 3 do
      workers[index] = sandbox.new(url):start("work", "--agent", "w" .. index, "--", "sh", "-c", job, home.root)
    end
    for _, worker in ipairs(workers) do
      assert.equal(0, worker:wait().code, worker.stderr)
    end

    local back = sandbox.new(false)
    back:ok("copy", url, ".plandb.db")
    back:ok("doctor")
    assert.equal("24|4", back:sql("SELECT count(*), count(DISTINCT agent_id) FROM tasks WHERE status = 'done'"))
    assert.equal("23", back:sql("SELECT count(*) FROM tasks WHERE instr(result, id) AND attempt = 1"))
    assert.equal("24", back:sql("SELECT count(*) FROM events WHERE event_type = 'task_completed'"))
    assert.equal("18", back:sql("SELECT count(*) FROM dependencies"))
  end)
end)
