-- The user's own checkout, and the worktrees beside it.
local cli = require "support.cli"
local git = require "support.git"
local has = require("support.plugins").has
local land = require "support.land"
local workers = require "support.worker"

describe("a target that is checked out", function()
  it("moves around local edits, and waits for those that are in the way", function()
    local box = land.plan({ "target=main" }, "a", "b")
    git.sh(box, "echo mine >>code; echo staged >staged; git add staged")
    local before = git.status(box)
    land.edit(box, "b", "echo b >code")
    has("with local edits to code", land.done(box, "b").error)
    land.edit(box, "a", "echo a >a")
    assert.equal("done", land.done(box, "a").status)
    assert.same({ before, "a\n", "code\nmine\n" }, { git.status(box), box:read("a"), box:read("code") })
    git.sh(box, "git checkout code")
    assert.same({ "t-b" }, land.once(box).landed)
    assert.same({ "t-a", "t-b" }, land.checks(box))
  end)

  it("overwrites no ignored file, and does not check again while it waits", function()
    local box = land.plan({ "target=main" }, "a")
    git.sh(box, "echo secret >>.git/info/exclude; echo mine >secret")
    land.edit(box, "a", "echo theirs >secret; git add -f secret")
    has("git will not move main", land.done(box, "a").error)
    assert.equal(1, box:run("land").code)
    assert.equal("mine\n", box:read("secret"))
    git.sh(box, "rm secret")
    assert.same({ { "t-a" }, { "t-a" } }, { land.once(box).landed, land.checks(box) })
  end)

  it("is left alone in the middle of a rebase", function()
    local box = land.plan({ "target=main" }, "a")
    git.sh(box, "git commit -q --allow-empty -m second")
    land.edit(box, "a", "touch a")
    git.sh(box, "git rebase -q --exec false HEAD~ || true")
    has("git will not move main", land.done(box, "a").error)
    git.sh(box, "git rebase --continue")
    assert.same({ "t-a" }, land.once(box).landed)
  end)
end)

describe("a task's worktree", function()
  it("gets `copy` and `setup`, as the check's does, and neither is committed", function()
    local box = land.plan({ "copy=.env,conf/key", "setup=cat .env >made; touch lock", "check=grep -q key made" }, "a")
    git.sh(box, "echo key >.env; mkdir conf; touch conf/key")
    land.edit(box, "a", "test -e conf/key; git add .env 2>/dev/null && exit 1; echo edited >lock; cp made a")
    assert.same({ "a", "lock" }, land.done(box, "a").receipt.files)
    assert.equal("main plandb/landed", land.branches(box))
  end)

  it("is handed out although its setup fails, with the output", function()
    local box = land.plan({ "setup=echo no network; exit 3" }, "a")
    has("failed with status 3:\n    no network", box:ok("go"))
  end)

  it("is repaired after the folder is renamed, also once git has pruned it", function()
    local box = land.plan({}, "a", "b")
    land.edit(box, "a", "echo a >a")
    land.edit(box, "b", "echo b >b")
    assert(os.rename(box.dir, box.root .. "/moved"))
    box.dir = box.root .. "/moved"
    box:ok("trust")
    assert.equal("done", land.done(box, "a").status)
    git.sh(box, "git worktree prune")
    assert.same({ "b" }, land.done(box, "b").receipt.files)
    assert.same({ "main plandb/landed", 0 }, { land.branches(box), land.worktrees(box) })
  end)

  it("that has vanished is not taken for one with no change", function()
    local box = land.plan({}, "a")
    land.edit(box, "a", "touch a; git add a; git commit -qm a; touch lost")
    git.sh(box, "rm -rf .plandb/worktrees")
    has("is gone", box:refused("done", "a", "--agent", "a").message)
    box:ok("resume", "--agent", "a")
    assert.same({ "a" }, land.done(box, "a").receipt.files)
  end)

  it("follows an agent to a branch of its own, and does not take work that was put aside for none", function()
    local box = land.plan({}, "a", "b", "c")
    land.edit(box, "a", "git switch -qc mine; touch a; git add a; git commit -qm a")
    assert.same({ "a" }, land.done(box, "a").receipt.files)
    land.edit(box, "b", "echo b >code; git stash -q")
    has("is stashed", box:refused("done", "b", "--agent", "b").message)
    land.edit(box, "c", "git switch -qc side; touch c; git add c; git commit -qm c; git switch -q -")
    has("on the branch side", box:refused("done", "c", "--agent", "c").message)
  end)

  it("is checked even if its agent has committed to the target itself", function()
    local box = land.plan({}, "a")
    land.edit(box, "a", "git switch -q plandb/landed; touch bad; git add bad; git commit -qm bad")
    has("put on plandb/landed directly", land.done(box, "a").error)
    assert.equal("ready", cli.status(box, "a"))
    land.edit(box, "a", "true")
    has("put on plandb/landed directly", land.done(box, "a").error)
  end)

  it("is said to hold earlier work, and to lack what was taken off the target", function()
    local box = land.plan({}, "a", "b --dep a")
    land.edit(box, "a", "touch a")
    box:ok("pause", "a", "--agent", "a")
    has("Earlier work on this task is in it already: a", box:ok("go", "a", "--agent", "a"))
    land.done(box, "a")
    git.sh(box, "git branch -f plandb/landed main")
    has("has been reset or rewritten since t-a landed", box:ok("go"))
  end)

  it("is checked in the folder that matches the plan's", function()
    local box = git.repository()
    git.sh(box, "mkdir app; touch app/test; git add app; git commit -qm app; touch app/.env")
    box.dir = box:path("app")
    git.sh(box, "plandb init test; plandb add Task --as a; plandb plugin enable land copy=.env check='cat test .env'")
    land.edit(box, "a", "touch app/a")
    assert.equal("done", land.done(box, "a").status)
  end)

  it("is not committed by a holder that has lost it", function()
    local box = land.plan({}, "a")
    local workdir = land.edit(box, "a", "touch half")
    assert.equal("not_holder", box:refused("done", "a", "--agent", "stranger").code)
    assert.equal("?? half\n", git.status(box, workdir))
  end)

  it("does not begin with a branch that an earlier plan left", function()
    local box = land.plan({}, "a")
    git.sh(box, "git switch -qc plandb/t-a; touch old; git add old; git commit -qm old; git switch -q main")
    land.edit(box, "a", "test ! -e old")
    assert.matches("plandb/t%-a%-earlier%-%x+", land.branches(box))
  end)

  it("may hold no repository whose work a commit would leave out", function()
    local box = land.plan({}, "a")
    land.edit(box, "a", "git init -q inner; cd inner; touch x; git add x; git commit -qm x")
    has("inner is a git repository of its own", box:refused("done", "a", "--agent", "a").message)
    git.sh(box, "rm -rf .plandb/worktrees/t-a/inner/.git")
    assert.same({ "inner/x" }, land.done(box, "a").receipt.files)
  end)

  it("is not confused with the checkout when a git hook reports", function()
    local box = land.plan({}, "a")
    land.edit(box, "a", "touch a")
    box:write("mine", "")
    local before, env = git.status(box), { GIT_DIR = box:path(".git"), GIT_INDEX_FILE = box:path(".git/index") }
    assert.same({ "a" }, land.done(box, "a", { env = env }).receipt.files)
    assert.equal(before, git.status(box))
  end)

  it("takes any id, title and name of a file as text", function()
    local box, name = land.plan {}, "-$(x) 'é\"*\27[2J\n.txt"
    box:open():add { id = "odd..lock", title = "--force $(touch pwned)\nPlandb-Task: t-other" }
    box:write(box:json("go").workdir .. "/" .. name, "\27]0;title\7\xff\n")
    assert.no.matches("\27", box:ok("diff", "odd..lock") .. box:ok("diff", "odd..lock", "--names"))
    assert.no.matches("\27", box:ok("done"))
    assert.same({ name }, box:json("show", "odd..lock").files)
    assert.equal("odd..lock\n\n", git.sh(box, "git log -1 --format='%(trailers:valueonly)' plandb/landed"))
  end)

  for _, plugin in ipairs { "land", "worktree" } do
    it("is what verify tests under " .. plugin .. ", wherever the report comes from", function()
      local box = land.plan({}, "a")
      box:ok("plugin", "disable", "land")
      box:ok("plugin", "enable", plugin)
      box:ok("plugin", "enable", "verify", "command=test ! -e bad")
      land.edit(box, "a", "touch bad")
      has("the check `test ! -e bad` failed", box:refused("done", "a", "--agent", "a").message)
      local client = require("support.mcp").start(box)
      has("the check", client:refused("task_done", { task_id = "t-a", agent_id = "a" }).message)
    end)
  end
end)

describe("the worktree plugin", function()
  it("has work name what is not merged, shows a diff, and clears a cancelled task's worktree", function()
    local box = land.plan({}, "a", "b")
    box:ok("plugin", "disable", "land")
    box:ok("plugin", "enable", "worktree", "target=main")
    land.edit(box, "b", "touch b")
    box:ok("cancel", "b")
    local summary, worker = workers.run(box, "", "echo a >a")
    has("done, but not merged: plandb/t-a;", worker.stderr)
    assert.same({ { "plandb/t-a" }, { "a" } }, { summary.unmerged, box:json("diff", "a").files })
    git.sh(box, "git switch -qc other")
    has("other is checked out", box:refused("merge", "a").message)
    git.sh(box, "git switch -q main")
    box:ok("merge", "a")
    has("+a", box:ok("diff", "a"))
    assert.same({ "main other plandb/t-b", 0 }, { land.branches(box), land.worktrees(box) })
  end)

  it("stands back beside land", function()
    local box = land.plan({}, "a", "b --dep a")
    box:ok("plugin", "enable", "worktree")
    assert.equal("finished", workers.run(box, "", "ls >$PLANDB_TASK_ID").reason)
    has("t-a", land.landed(box, "t-b"))
  end)
end)

describe("the land plugin", function()
  it("refuses bad settings, and a folder that is no repository", function()
    local box = cli.plan("a")
    for setting, words in pairs {
      ["target=-x"] = "target must be",
      ["target=a..b"] = "target must be",
      ["remote=--upload-pack=x"] = "remote must be",
      ["copy=../secret"] = "inside the repository",
      ["check="] = "must be a command",
      ["chek=make"] = "check",
    } do
      has(words, box:refused("plugin", "enable", "land", setting).message)
    end
    box:ok("plugin", "enable", "land")
    has("needs a git repository", box:refused("go").message)
    assert.same({ "ready", 0 }, workers.fields(box, "a", "status attempt"))
  end)

  it("says so when it loses its check, or is overridden", function()
    local box = land.plan({}, "a")
    has("land no longer has check=", box:run("plugin", "enable", "land", "target=main").stderr)
    land.edit(box, "a", "touch a")
    has("has skipped the gate land", box:run("--no-plugins", "done", "a").stderr)
  end)

  it("is ejected with its modules, which then run in place of the bundled ones", function()
    local box, module = land.plan({}, "a"), ".plandb/plugins/land/merge.lua"
    box:ok("plugin", "eject", "land")
    box:write(module, (box:read(module):gsub('"Land %%s', '"Ship %%s')))
    box:ok("trust")
    land.edit(box, "a", "touch a")
    land.done(box, "a")
    assert.same(
      { "Ship t-a: Task a\n", { "t-a" } },
      { git.sh(box, "git log -1 --format=%s plandb/landed"), land.checks(box) }
    )
  end)
end)
