local cli = require "support.cli"
local plugins = require "support.plugins"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"

local has = plugins.has

-- A sandbox whose commands go through a proxy, while box:sql goes straight to the server.
local function behind_proxy()
  local box = sandbox.with_project(postgres.new_url())
  return box, postgres.proxy(box)
end

describe("libpq", function()
  it("is named, with what to install, when it is missing", function()
    local box = sandbox.new(postgres.new_url())
    local failure = box:refused("init", "test", { env = { PLANDB_LIBPQ = box:path("missing.so") } })
    has("needs libpq", failure.message)
    has("install libpq", failure.hint)
  end)

  it("is loaded for a URL, and never for a file", function()
    local script = 'require("plandb").open():counts() print(io.open("/proc/self/maps"):read("a"))'
    has("libpq", sandbox.with_project(postgres.new_url()):ok("run", "-e", script))
    assert.is_nil(sandbox.with_project(false):ok("run", "-e", script):find("libpq"))
  end)
end)

describe("a server without a plan", function()
  it("says how to start, and is left empty", function()
    local box = sandbox.new(postgres.new_url())
    has("plandb init", box:refused("status").hint)
    assert.equal("0", box:sql("SELECT count(*) FROM pg_tables WHERE schemaname = current_schema"))
  end)
end)

describe("project plugins", function()
  it("come from the nearest folder that has some", function()
    local box = sandbox.with_project(postgres.new_url())
    for _, folder in ipairs { "outer", "outer/inner" } do
      box:write(folder .. "/" .. plugins.FILE, ("io.stderr:write(%q)"):format(folder))
      box:write(folder .. "/deep/file", "")
    end
    for _, folder in ipairs { "outer", "outer/inner" } do
      local there = { cwd = box:path(folder .. "/deep") }
      has("plandb trust", box:run("status", there).stderr)
      box:ok("trust", there)
      assert.equal(folder, box:run("status", there).stderr)
    end
  end)
end)

describe("a connection that is lost", function()
  it("before the commit gives a clear error, and changes nothing", function()
    local box, proxy = behind_proxy()
    proxy.cut_before = "pg_advisory_xact_lock"
    local failure = box:refused("add", "Task")
    assert.equal("busy", failure.code)
    has("connection to PostgreSQL was lost", failure.message)
    assert.equal("0", box:sql("SELECT count(*) FROM tasks"))
  end)

  it("during a commit says that the outcome is unknown, and does not repeat it", function()
    local box, proxy = behind_proxy()
    proxy.cut_after = "INSERT INTO events"
    local failure = box:refused("add", "Task")
    assert.equal("internal_error", failure.code)
    has("may or may not have been made", failure.message)
    assert.equal("1", box:sql("SELECT count(*) FROM tasks"))
  end)

  it("during a worker's commit neither runs the job again nor completes it twice", function()
    local box, proxy = behind_proxy()
    cli.fill(box, 1)
    proxy.cut_after = "task_completed"
    box:ok("work", "--", "sh", "-c", "echo ran >> runs")
    assert.is_nil(proxy.cut_after)
    assert.equal("ran\n", box:read("runs"))
    assert.equal("1", box:sql("SELECT count(*) FROM events WHERE event_type = 'task_completed'"))
  end)
end)

describe("the password", function()
  it("is in no output, event or file", function()
    local box = sandbox.new(postgres.new_url())
    local password = postgres.password(box.url)
    local function check(...)
      local done = box:run(...)
      assert.is_nil((done.stdout .. done.stderr):find(password, 1, true), done.stdout .. done.stderr)
    end
    local as_parameter = box.url:gsub(":[^:@]+@", "@") .. "&password=" .. password
    local lines =
      "status,init test,add Task,work -- true,doctor,events list,export,backup b.db,plugin list,trust,stauts"
    for line in lines:gmatch("[^,]+") do
      check(cli.words(line))
      check("--json", "--db", as_parameter, cli.words(line))
    end
    for _, url in ipairs {
      box.url,
      as_parameter,
      (box.url:gsub("/postgres%?", "/missing?")),
      (box.url:gsub("@", "-wrong@")),
      (box.url:gsub("@", "%%zz@")),
      (box.url:gsub("^postgres", "postgress")),
      box.url .. "&nonsense=1",
    } do
      check("--db", url, "status")
      check("copy", "b.db", url)
      check("--json", "copy", url, "new.db")
      check("status", url)
      check(url)
      check("backup", url)
      check("import", url)
    end
    assert.equal("refused", box:refused("--db", (box.url:gsub("@", "-wrong@")), "status").code)
    box:ok("add", "Careless", "--as", "a", "--retry-delay-ms", "0")
    check("work", "--", "sh", "-c", 'echo "$PLANDB_DB"; echo "$PLANDB_DB" >&2; [ "$PLANDB_ATTEMPT" = 2 ]')
    assert.matches(":***@", box:json("show", "a").result, 1, true)
    check("events", "list", "--json")
    check("artifact", "read", "a", "attempt-1.log")
    assert.equal("", box:shell(("grep -rlF '%s' '%s'"):format(password, box.root)).stdout)
  end)
end)
