local cli = require "support.cli"
local git = require "support.git"
local http = require "support.http"
local mcp = require "support.mcp"
local plugins = require "support.plugins"
local process = require "support.process"
local sandbox = require "support.sandbox"

local has = plugins.has
local UNMET = "the plan requires the plugin verify"

local function verified(...)
  local box = cli.plan(...)
  box:ok("plugin", "enable", "verify", "command=:")
  return box
end

-- The options of someone who has the same plan and folder, and has trusted nothing.
local function stranger(box)
  return { env = { XDG_STATE_HOME = box.root .. "/stranger" } }
end

local function required(box)
  local names = {}
  for index, plugin in ipairs(box:json("plugin", "list").required) do
    names[index] = plugin.name
  end
  return table.concat(names, " ")
end

local function payloads(box, event_type)
  return box:sql(("SELECT payload FROM events WHERE event_type = '%s'"):format(event_type))
end

local function until_held_back(worker)
  process.wait_until(function()
    return (worker.stdout .. worker.stderr):find("holding back: " .. UNMET, 1, true)
  end, "the worker to hold back")
end

describe("a plan requires", function()
  it("the plugins that can refuse work, until they are disabled", function()
    local box = verified("a")
    git.sh(box, "plandb plugin enable wip-limit; plandb plugin enable critical-path; plandb add B")
    assert.equal("verify wip-limit", required(box))
    git.sh(box, "plandb plugin disable verify; plandb plugin disable wip-limit")
    assert.equal("t-a", box:json("go", stranger(box)).task.id)
    has('"dropped_plugin":"verify"', payloads(box, "project_updated"))
  end)

  it("a team's own rule from its first write, an ejected copy, and no personal plugin", function()
    local box = plugins.plan 'plandb.before("complete", function() end)'
    box:ok("add", "First")
    assert.equal("team", required(box))
    box:write(box.root .. "/config/plandb/plugins/mine.lua", 'require("plandb").use("wip-limit")')
    git.sh(box, "plandb plugin enable verify command=:; plandb plugin eject verify; plandb add A")
    assert.equal("team verify", required(box))
  end)

  it("what was enabled before there was a plan, also of a project made elsewhere", function()
    local box = sandbox.new()
    git.sh(box, "plandb plugin enable verify command=:; plandb init first")
    box:ok("init", "second", stranger(box))
    box:ok("add", "A", stranger(box))
    has(UNMET, box:refused("go", stranger(box)).message)
  end)

  it("what an older plan had enabled, from its next write", function()
    local box = verified("a")
    box:sql("UPDATE projects SET required_plugins = NULL")
    box:ok("go")
    has(UNMET, box:refused("done", stranger(box)).message)
  end)

  it("a plugin whose file is gone, until that is dropped; and a clone that has it leaves it dropped", function()
    local box = verified("a")
    local source = box:read(".plandb/plugins/verify.lua")
    git.sh(box, "rm -r .plandb/plugins")
    has("verify  not loaded here", box:ok("plugin", "list"))
    box:ok("plugin", "disable", "verify")
    box:write(".plandb/plugins/verify.lua", source)
    box:ok("go")
    assert.equal("", required(box))
    git.sh(box, "plandb trust; plandb done")
    assert.equal("verify", required(box))
  end)
end)

describe("without a required plugin", function()
  it("a renamed folder refuses done, keeps the result once, and goes on after trust", function()
    local box = verified("a")
    git.sh(box, "plandb go; mv ../work ../renamed")
    box.dir = box.root .. "/renamed"
    for _ = 1, 2 do
      local refusal = box:refused("done", "--result", "precious")
      has("your result is kept", refusal.message)
      has("plandb trust", refusal.hint)
    end
    local notes = box:json("task", "notes", "a")
    assert.same({ 1, "running" }, { #notes, cli.status(box, "a") })
    has("precious", notes[1].content)
    git.sh(box, "plandb trust; plandb done")
    assert.equal("done", cli.status(box, "a"))
  end)

  it("a result is kept when git stash -u took the plugin", function()
    local box = git.repository()
    git.sh(box, "plandb init a; plandb add A --as a; plandb plugin enable verify command=:; plandb go; git stash -u")
    has("your result is kept", box:refused("done", "--result", "precious").message)
    has("precious", box:ok("task", "notes", "a"))
  end)

  it("no way of claiming or completing works, and all else does", function()
    local box = verified("a")
    box:write("parts.yaml", "- {title: Part, done: true}\n- title: Rest\n")
    local before = cli.state(box)
    for _, line in ipairs {
      "go",
      "task claim a",
      "done a",
      "import parts.yaml",
      "task decompose a --file parts.yaml",
    } do
      local words = { cli.words(line) }
      table.insert(words, stranger(box))
      has(UNMET, box:refused(table.unpack(words)).message)
    end
    assert.equal(before, cli.state(box))
    box:ok("add", "B", stranger(box))
  end)

  it("going without plugins on purpose works, and the events say so", function()
    local box = verified("a")
    local db = box:open { plugins = false }
    has(UNMET, select(2, pcall(db.claim, db:without_hooks())).message)
    has(UNMET, select(2, pcall(db.add, db:without_hooks(), { title = "B", done = true })).message)
    db:claim()
    box:ok("--no-plugins", "done", "a")
    has('"skipped_plugins":["verify"]', payloads(box, "task_claimed"))
    has('"skipped_plugins":["verify"]', payloads(box, "task_completed"))
  end)

  it("work does not start", function()
    local box = verified("a")
    has(UNMET, box:run("work", "--", "true", stranger(box)).stderr)
    assert.equal(0, box:json("show", "a").attempt)
  end)

  for remedy, words in pairs { trust = { "trust" }, disable = { "plugin", "disable", "verify" } } do
    it("a running worker holds its result until " .. remedy, function()
      local box = cli.plan("a", "b --dep a")
      local enable = "XDG_STATE_HOME=$PWD/../state plandb plugin enable verify command=: >&2"
      box:write("job", ("[ $PLANDB_TASK_ID = t-b ] || %s; echo 7"):format(enable))
      local worker = box:start("work", "--", "sh", "job", stranger(box))
      until_held_back(worker)
      table.insert(words, stranger(box))
      box:ok(table.unpack(words))
      assert.equal(0, worker:wait().code, worker.stderr)
      assert.same({ "done", 7, 1 }, cli.fields(box:json("show", "a"), "status result attempt"))
      assert.equal("done", cli.status(box, "b"))
    end)
  end

  it("a job whose own report is refused is not a failure, and its result is kept once", function()
    local box = cli.plan("a --max-retries 0")
    local job = "XDG_STATE_HOME=$PWD/../state plandb plugin enable verify command=:; plandb done --result 7"
    local worker = box:start("work", "--", "sh", "-c", job, stranger(box))
    until_held_back(worker)
    process.wait_until(function()
      return cli.status(box, "a") == "ready"
    end, "the task to be released")
    box:ok("trust", stranger(box))
    assert.equal(0, worker:wait().code, worker.stderr)
    assert.same({ "done", 1 }, { cli.status(box, "a"), #box:json("task", "notes", "a") })
  end)
end)

describe("a job in its task's worktree", function()
  it("has its worker's plugins", function()
    local box = git.repository()
    git.sh(box, "plandb init a; plandb add A --as a; plandb plugin enable worktree; git add -A; git commit -qm rules")
    box:ok("work", "--", "sh", "-c", "touch made; plandb done --result own")
    assert.same({ "done", "own" }, cli.fields(box:json("show", "a"), "status result"))
    has("made", git.sh(box, "git ls-tree --name-only plandb/t-a"))
  end)
end)

describe("a server without a required plugin", function()
  it("refuses claims over HTTP until it is trusted, with no restart", function()
    local box = verified("a")
    local client = mcp.over_http(http.serve(box, stranger(box)))
    has(UNMET, client:refused("go").message)
    box:ok("trust", stranger(box))
    process.wait_until(function()
      return not select(2, client:call("go"))
    end, "a claim")
    assert.equal("running", cli.status(box, "a"))
  end)

  it("refuses an MCP client's claims until it is trusted, with no restart", function()
    local box = verified("a")
    local client = mcp.start(box, {}, stranger(box))
    has(UNMET, client:refused("go").message)
    box:ok("trust", stranger(box))
    process.wait_until(function()
      return not select(2, client:call("go"))
    end, "a claim")
    assert.equal("running", cli.status(box, "a"))
  end)
end)
