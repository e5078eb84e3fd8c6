-- Plans in a git repository, with the land plugin.
local cli = require "support.cli"
local git = require "support.git"
local json = require("plandb").json

local land = { TARGET = "plandb/landed" }

-- Fails while there is a file named bad. It notes each run in $ROOT/checks, and waits while $ROOT/hold exists.
land.CHECK = [[
echo "checking $PLANDB_LANDING"; echo "$PLANDB_LANDING" >>"$ROOT/checks"
while [ -e "$ROOT/hold" ]; do echo $$ >"$ROOT/held"; sleep 0.02; done
if [ -e bad ]; then echo "bad is there"; exit 1; fi]]

-- Each task is given as for cli.plan. `settings` are the plugin's, besides the check.
function land.plan(settings, ...)
  local box = git.repository()
  box.env.ROOT = box.root
  git.sh(box, "git branch -M main")
  box:ok("init", "test")
  for _, line in ipairs { ... } do
    box:ok("add", "Task " .. line:match("%S+"), "--as", cli.words(line))
  end
  box:ok("plugin", "enable", "land", "check=" .. land.CHECK, table.unpack(settings))
  return box
end

-- Claims a task as the agent of its name, and runs a script in its worktree.
function land.edit(box, id, script)
  local workdir = box:json("go", id, "--agent", id).workdir
  git.sh(box, ("cd '%s'; %s"):format(workdir, script))
  return workdir
end

function land.done(box, id, ...)
  local report = box:run("--json", "done", id, "--agent", id, ...)
  local task = json.decode(report.stdout)
  assert(report.code == ((task.status == "ready" or task.status == "failed") and 1 or 0), report.stdout)
  return task
end

-- Leaves a task waiting at the gate, as a worker's job does.
function land.hand_in(box, id, script)
  land.edit(box, id, script)
  box:ok("run", "-e", ('require("plandb").open():complete(%q, { agent = %q, result = "made" })'):format(id, id))
end

-- A file on the target, or nil.
function land.landed(box, path, branch)
  local shown = box:spawn({ "git", "show", (branch or land.TARGET) .. ":" .. path }):wait()
  return shown.code == 0 and shown.stdout or nil
end

-- The tasks of each check so far.
function land.checks(box)
  local checks = {}
  for line in (box:read("../checks") or ""):gmatch("([^\n]*)\n") do
    checks[#checks + 1] = line
  end
  return checks
end

function land.branches(box)
  return (git.sh(box, "git for-each-ref --format='%(refname:short)' refs/heads"):gsub("\n", " "):gsub(" $", ""))
end

function land.worktrees(box)
  return select(2, git.sh(box, "git worktree list"):gsub("\n", "")) - 1
end

-- Runs `plandb land`, whose status is 1 when something did not land.
function land.once(box)
  return json.decode(box:run("--json", "land").stdout)
end

return land
