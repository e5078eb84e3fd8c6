local plandb = require "plandb"
local plugins = require "support.plugins"
local process = require "support.process"

local fixture, has = plugins.fixture, plugins.has

describe("a misbehaving hook", function()
  local function refusal_of(name, env)
    local box = plugins.plan(fixture(name))
    local failure, status = box:refused("add", "One", { env = env })
    assert.equal(1, status)
    assert.equal("", plugins.titles(box))
    has(box:path(plugins.FILE) .. ":", failure.message)
    return failure.message
  end

  it("refuses the operation when it throws, and names its line", function()
    has("team.lua:4: the before add hook failed: attempt to index", refusal_of("throw"))
  end)

  it("cannot exit as if all were well", function()
    has("may not exit", refusal_of("exit"))
  end)

  for _, name in ipairs { "spin", "spin-under-pcall", "spin-in-coroutine", "spin-in-finalizer", "spin-in-pattern" } do
    it("is stopped: " .. name, function()
      has("CPU time", refusal_of(name, { PLANDB_HOOK_SECONDS = "0.1" }))
    end)
  end

  it("is stopped at the memory cap", function()
    has("stopped at 8 MB", refusal_of("eat-memory", { PLANDB_HOOK_MB = "8" }))
  end)

  for _, name in ipairs { "print", "write", "execute" } do
    it("leaves --json valid: " .. name, function()
      local done = plugins.plan('print("loading") ' .. fixture(name)):run("--json", "add", "One")
      assert.equal("One", plandb.json.decode(done.stdout).title)
      has("loading\nnoise\n", done.stderr)
    end)
  end

  it("only warns after the commit, and the next hook still runs", function()
    local box = plugins.plan [[plandb.limits { cpu_seconds = 0.1 }
      plandb.on("task_created", function() error("oops") end)
      plandb.on("task_created", function() while true do end end)
      plandb.on("task_created", function() print("third") end)]]
    local done = box:run("add", "One")
    assert.equal(0, done.code)
    assert.matches("team.lua:2: .*oops.*team.lua:3: .*after 0.1 seconds.*third", done.stderr)
    assert.equal("One", plugins.titles(box))
  end)

  it("is not charged for time spent waiting", function()
    local box = plugins.plan [[plandb.before("add", function() os.execute("sleep 0.4") end)]]
    assert.equal("One", box:json("add", "One", { env = { PLANDB_HOOK_SECONDS = "0.2" } }).title)
  end)

  it("blocks no other agent while it spins", function()
    local box = plugins.plan(
      [[plandb.before("complete", function(db)
        if db.agent == "slow" then print("spinning") while true do end end
      end)]],
      "a",
      "b"
    )
    box:ok("go", "--agent", "slow")
    local slow = box:start("done", "--agent", "slow", { env = { PLANDB_HOOK_SECONDS = "0" } })
    process.wait_until(function()
      return slow.stderr:find("spinning")
    end)
    box:ok("go", "--agent", "quick")
    assert.equal("done", box:json("done", "--agent", "quick").status)
    assert.is_nil(slow.code)
  end)

  it("is told of a limit that is no number", function()
    local box = plugins.plan(fixture("accept"))
    has("PLANDB_HOOK_SECONDS is 'soon'", box:refused("add", "One", { env = { PLANDB_HOOK_SECONDS = "soon" } }).message)
  end)
end)

describe("a plugin that fails to load", function()
  for name, line in pairs { ["half-load"] = 5, ["syntax-error"] = 4 } do
    it("blocks writes, leaves reads and registers nothing: " .. name, function()
      local box = plugins.plan(fixture(name), "a")
      has("team.lua:" .. line, box:refused("add", "One").message)
      has("Task a", box:ok("list"))
      assert.equal(2, box:run("half").code)
      assert.equal("failed", box:json("plugin", "list").plugins[1].status)
      box:ok("add", "One", "--no-plugins")
    end)
  end

  it("is stopped when it spins", function()
    local box = plugins.plan("while true do end")
    has("CPU time", box:refused("add", "One", { env = { PLANDB_HOOK_SECONDS = "0.1" } }).message)
  end)
end)

describe("a mistake in a plugin's own function names its file and line", function()
  for what, code in pairs {
    command = 'plandb.command("list", { replace = true, run = function()\n error("oops", 0) end })',
    render = 'plandb.command("list", { replace = true, run = os.time, render = function()\n error("oops") end })',
    wrapper = 'plandb.wrap("list", function()\n error { message = "oops" } end)',
    alias = 'plandb.alias("list", function()\n error("oops") end, { replace = true })',
  } do
    it("in its " .. what, function()
      local box = plugins.plan((code:gsub("os.time", "function() return {} end")))
      local done = box:run("list")
      assert.equal(1, done.code)
      has(box:path(plugins.FILE) .. ":2: the " .. what, done.stderr)
      has("failed: oops", done.stderr)
    end)
  end

  it("in its parser", function()
    local box =
      plugins.plan 'plandb.parser("lines", { extensions = { "txt" }, parse = function()\n error("oops") end })'
    has("team.lua:2: the parser lines failed: oops", box:refused("import", box:write("plan.txt", "X")).message)
  end)

  it("but plandb's own errors keep their code", function()
    local box = plugins.plan [[plandb.command("peek", { run = function(db) return db:get("t-none") end })]]
    assert.equal("not_found", box:refused("peek").code)
  end)
end)

describe("an on hook that adds a task", function()
  for route, add in pairs {
    ["by the API"] = 'db:add { title = "Again" }',
    ["by running plandb"] = 'os.execute("plandb add Again")',
  } do
    it("works " .. route, function()
      local box = plugins.plan(('plandb.on("task_completed", function(db) %s end)'):format(add), "a")
      assert.equal("done", box:json("done", "t-a").status)
      assert.equal("Again, Task a", plugins.titles(box))
    end)

    it("ends in a clear error when it never stops, " .. route, function()
      local box = plugins.plan(('plandb.on("task_created", function(db) %s end)'):format(add))
      has("without end", box:run("add", "One").stderr)
      assert.equal("9", box:sql("SELECT count(*) FROM tasks"))
    end)
  end
end)
