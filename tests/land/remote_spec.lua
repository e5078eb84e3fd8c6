-- Two clones that share a plan on PostgreSQL.
local git = require "support.git"
local has = require("support.plugins").has
local land = require "support.land"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local workers = require "support.worker"

local function clones(...)
  local url = postgres.new_url()
  local one, two = git.repository(url), sandbox.new(url)
  git.sh(one, "git branch -M main; git clone -q --bare . ../remote; git remote add origin ../remote")
  one.env.ROOT, two.env.ROOT, two.env.GIT_CONFIG_GLOBAL = one.root, one.root, one.env.GIT_CONFIG_GLOBAL
  git.sh(two, 'git clone -q "$ROOT/remote" .')
  one:ok("init", "test")
  one:ok("add", "Task a", "--as", "a")
  one:ok("add", "Task b", "--as", "b")
  for _, box in ipairs { one, two } do
    box:ok("plugin", "enable", "land", "check=" .. land.CHECK, ...)
  end
  return one, two
end

local function on_remote(box, words)
  return git.sh(box, 'git -C "$ROOT/remote" ' .. words)
end

describe("with a remote", function()
  it("one clone lands what another handed in, and a third attempt anywhere has the earlier ones' work", function()
    local one, two = clones("remote=origin")
    land.edit(one, "a", "echo 1 >a")
    has("another clone", two:refused("done", "a", "--agent", "a").message)
    one:ok("fail", "a", "--agent", "a", "--error", "tired")
    one:ok("retry", "a")
    land.hand_in(two, "a", "echo 2 >>a")
    assert.same({ "t-a" }, land.once(one).landed)
    has("+1\n+2", two:ok("diff", "a"))
    assert.equal("1\n2\n", on_remote(one, "show plandb/landed:a"))
    two:ok("land")
    assert.equal("* main\n  plandb/landed\n", on_remote(one, "branch"))
  end)

  it("a push that loses a race is merged and checked again", function()
    local one, two = clones("remote=origin", "target=main")
    land.hand_in(one, "a", "touch a")
    one:write("../hold", "")
    local lander = one:start("land")
    workers.await_file(one, "../held", "%d+\n")
    assert.same({ {}, "default" }, { land.once(two).landed, land.once(two).lander })
    git.sh(two, "touch theirs; git add theirs; git commit -qm theirs; git push -q")
    os.remove(one.root .. "/hold")
    assert.equal(0, lander:wait().code, lander.stderr)
    assert.same(
      { { "t-a", "t-a" }, "a\ncode\ntheirs\n" },
      { land.checks(one), on_remote(one, "ls-tree --name-only main") }
    )
  end)

  it("that is away for a while, work goes on, and lands at no cost when it is back", function()
    local one = clones("remote=origin")
    land.edit(one, "a", "touch a")
    assert(os.rename(one.root .. "/remote", one.root .. "/away"))
    has("cannot reach the remote origin", one:run("done", "a", "--agent", "a").stderr)
    has("cannot reach the remote origin", one:ok("status"))
    local worker = workers.start(one, "", "touch b")
    workers.await_status(one, "b", "in_review")
    assert(os.rename(one.root .. "/away", one.root .. "/remote"))
    assert.equal(0, worker:wait(60).code, worker.stderr)
    assert.same({ "done", "done" }, { workers.outcomes(one, "a"), workers.outcomes(one, "b") })
  end)

  it("an agent may report from a worktree that holds a committed copy of the plugins", function()
    local one = clones("remote=origin")
    git.sh(one, "git add .plandb/plugins; git commit -qm plugins")
    local workdir = land.edit(one, "a", "touch a")
    git.sh(one, ("cd '%s'; plandb done --agent a; plandb go"):format(workdir))
    on_remote(one, "show plandb/landed:a")
  end)
end)

describe("without a remote", function()
  it("a second clone is refused, rather than end with half of the work", function()
    local one, two = clones()
    for _, box in ipairs { one, two } do -- as Lua's generator may be in two processes that begin in the same second
      box:write(".plandb/plugins/seed.lua", "math.randomseed(1)")
      box:ok("trust")
    end
    land.edit(one, "a", "touch a")
    land.done(one, "a")
    has("remote=NAME", two:refused("go").hint)
  end)
end)
