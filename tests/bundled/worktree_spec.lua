local cli = require "support.cli"
local has = require("support.plugins").has

local function repository(...)
  local box = cli.plan(...)
  box.env.GIT_CONFIG_GLOBAL = "/dev/null"
  box:write("shared", "base\n")
  assert.equal(
    0,
    box:shell("git init -b main && git add shared && git -c user.name=t -c user.email=t@t commit -m base").code
  )
  box:ok("plugin", "enable", "worktree")
  return box
end

-- Does two tasks that change the same line, and merges the first.
local function collide(box)
  for _, id in ipairs { "a", "b" } do
    box:write(box:json("go", id, "--agent", "ana").workdir .. "/shared", id .. "\n")
    box:ok("done", id, "--agent", "ana")
  end
  box:ok("merge", "a")
end

describe("the worktree plugin", function()
  it("names a worktree in the order, keeps it for the next attempt, and merges uncommitted work", function()
    local box = repository("a --requires-review")
    local workdir = box:json("go", "--agent", "ana").workdir
    box:write(workdir .. "/new", "work\n")
    has("Work in " .. workdir, box:ok("resume", "--agent", "ana"))
    has("is running", box:refused("merge", "a").message)
    box:ok("task", "pause", "a", "--agent", "ana")
    assert.equal(workdir, box:json("go", "--agent", "bo").workdir)
    box:ok("done", "--agent", "bo")
    has("cannot judge", box:refused("merge", "a", "--agent", "bo").message)
    assert.is_nil(box:read("new"))
    assert.equal("done", box:json("merge", "a").status)
    assert.same({ "work\n", "* main\n" }, { box:read("new"), box:shell("git branch").stdout })
  end)

  it("is where work runs its command, and says when an approval leaves the branch unmerged", function()
    local box = repository("a --requires-review")
    local worker = box:start("work", "--", "lua5.4", "-e", 'io.open(os.getenv("PWD") .. "/new", "w")')
    require("support.process").wait_until(function()
      return worker.stderr:find("awaits review")
    end)
    assert.same({ nil, "" }, { box:read("new"), box:read(".plandb/worktrees/t-a/new") })
    has("plandb merge t-a", box:run("approve", "a").stderr)
    assert.equal(0, worker:wait().code)
  end)

  it("aborts a conflict, and sends the task back with the files named", function()
    local box = repository("a --requires-review", "b --requires-review")
    collide(box)
    has("conflicts in shared", box:refused("merge", "b").message)
    assert.same({ "a\n", "" }, { box:read("shared"), box:shell("git status --porcelain -uno").stdout })
    has("conflicts in shared", box:ok("go", "--agent", "ana"))
    local workdir = box:json("resume", "b").workdir
    box:shell("git -c user.name=t -c user.email=t@t merge main", { cwd = workdir })
    has("unresolved", box:refused("done", "b", "--agent", "ana").message)
    box:shell("echo both >shared; git add shared", { cwd = workdir })
    box:ok("done", "b", "--agent", "ana")
    box:ok("merge", "b")
    assert.equal("both\n", box:read("shared"))
  end)

  it("hands the conflict of a done task to one new task on the same branch", function()
    local box = repository("a", "b")
    collide(box)
    assert.equal(box:refused("merge", "b").hint, box:refused("merge", "b").hint)
    assert.equal("plandb/t-b", box:json("go").branch)
  end)

  it("gives racing agents a worktree each", function()
    local box = repository("a", "b", "c", "d")
    local won = cli.race(box, 4, function(index)
      return "go", "--agent", "agent" .. index
    end)
    assert.same({ 4, "5\n" }, { #won, box:shell("git worktree list | wc -l").stdout })
  end)

  it("hands out no task outside a repository", function()
    local box = cli.plan("a")
    box:ok("plugin", "enable", "worktree")
    has("needs a git repository", box:refused("go").message)
    assert.equal("ready", cli.status(box, "a"))
  end)
end)
