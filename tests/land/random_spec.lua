-- Four workers take a random plan through conflicts, broken merges, splits, cancels and kills. Git then has the say.
local git = require "support.git"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local uv = require "luv"

local SEED = math.tointeger(os.getenv("PLANDB_TEST_SEED")) or 1
local TASKS, MISHAPS = 30, 8
local FIRST = { "append", "append", "rename", "call" }
local KINDS = { "plain", "plain", "plain", "append", "append", "rename", "call", "call", "split" }

-- Every caller must use the current name. A tree that passes in a clean worktree is noted.
local CHECK = [[
for call in calls/*; do [ ! -e "$call" ] || cmp name "$call" || exit 1; done
[ -n "$(git status --porcelain)" ] || git rev-parse 'HEAD^{tree}' >>"$ROOT/passed"]]

local function lines(text)
  local found = {}
  for line in (text or ""):gmatch("[^\n]+") do
    found[#found + 1], found[line] = line, true
  end
  return found
end

local function repository(url)
  local box = git.repository(url)
  box.env.ROOT = box.root
  box:write("../begun/.keep", "")
  git.sh(box, "echo first >name; echo first >list; git add .; git commit -qm second; git branch -M main")
  return box
end

-- Each task has up to two upstreams among the few before it, which makes diamonds.
local function make_plan(box)
  box:ok("init", "test")
  local db = box:open { plugins = false }
  for index = 1, TASKS do
    local deps = {}
    for upstream = math.max(1, index - 6), index > #FIRST and index - 1 or 0 do
      deps[#deps + 1] = #deps < 2 and math.random() < 0.35 and "t-" .. upstream or nil
    end
    db:add { id = "t-" .. index, title = "Task", deps = deps, max_retries = 50, retry_delay_ms = 0, priority = -index }
    local part = ("kind=%s commits=%s needs='%s'"):format(
      FIRST[index] or index == 10 and "split" or KINDS[math.random(#KINDS)],
      math.random(2) == 1 and "yes" or "no",
      table.concat(deps, " ")
    )
    box:write("../parts/t-" .. index, part)
  end
  return db
end

local function children_of(pid)
  local file <close> = io.open(("/proc/%d/task/%d/children"):format(pid, pid))
  return (file and file:read("a") or ""):gmatch("%d+")
end

-- At depth 1 that includes the lander, and deeper down the git that it runs.
local function kill(pid, depth)
  uv.kill(pid, "sigstop")
  for child in children_of(pid) do
    if depth > 0 and uv.fs_lstat(("/proc/%s/fd/1"):format(child)) then -- the guardian has closed that
      kill(tonumber(child), depth - 1)
    end
  end
  uv.kill(pid, "sigkill")
end

local function run(db, clones)
  local function start(index)
    local script = sandbox.checkout .. "/tests/land/agent.sh"
    return clones[index % #clones + 1]:start("work", "--lease", "3s", "--", "sh", script)
  end
  local running = { start(1), start(2), start(3), start(4) }
  local function await_events(event_type, count)
    require("support.process").wait_until(function()
      return db:count_events { type = event_type } >= count or db:outlook().reason == "finished"
    end, count .. " of " .. event_type, 300)
  end
  await_events("task_sent_back", 2)
  for mishap = 1, MISHAPS do
    await_events(mishap % 2 == 0 and "gate_reached" or "task_claimed", 6 + mishap * 3)
    uv.sleep(math.random(0, 60))
    if mishap % 4 == 0 then
      local open = db:list { status = { "running", "in_review" } }
      clones[1]:run("cancel", open[1] and open[math.random(1, 1000) % #open + 1].id or "t-1", "--cascade")
    else
      local index = math.random(4)
      if not running[index].code then
        kill(running[index].pid, math.random(0, 3))
      end
      running[index] = start(index)
    end
  end
  for _, worker in ipairs(running) do
    assert.equal(0, worker:wait(300).code, worker.stderr)
  end
end

local function checkout_of(box)
  return git.sh(
    box,
    "git rev-parse HEAD; git branch --show-current; git diff; git diff --cached; git status --porcelain"
  )
end

-- `holder` is where the target lives, as words for git.
local function verify_target(box, db, holder)
  local function ask(words)
    return git.sh(box, ("git %s %s"):format(holder, words))
  end
  local passed, positions = lines(box:read("../passed")), lines(ask("reflog --format='%H %T' plandb/landed"))
  for index = 1, #positions - 1 do
    local commit, tree = positions[index]:match("(%x+) (%x+)")
    assert.is_true(passed[tree], commit .. " was never checked")
    ask(("merge-base --is-ancestor %s %s"):format(positions[index + 1]:match("%x+"), commit))
  end

  local landed, landings = lines(ask("ls-tree -r --name-only plandb/landed")), {}
  for _, id in ipairs(lines(ask("log --format='%(trailers:key=Plandb-Task,valueonly)' plandb/landed"))) do
    landings[id] = (landings[id] or 0) + 1
  end
  local list = lines(ask("show plandb/landed:list"))
  for _, task in ipairs(db:list()) do
    if task.status == "done" then
      assert.is_true(landed["work/" .. task.id], task.id .. " is done, and not on the target")
      assert.is_true(list[task.id] or not (box:read("../parts/" .. task.id) or ""):find("append"), task.id)
    end
    if task.status == "done" and not task.is_composite then
      assert.same({ task.id, 1, "made " .. task.id }, { task.id, landings[task.id], task.result })
      ask(("merge-base --is-ancestor %s plandb/landed"):format(task.receipt.commit))
    elseif not task.is_composite then
      assert.same({ task.id, "cancelled" }, { task.id, task.status, landings[task.id] })
    end
  end
end

local function verify(clones, db, holder, before)
  local box = clones[1]
  assert.is_nil(box:read("../wrong"))
  verify_target(box, db, holder)
  local kept = ""
  for index, clone in ipairs(clones) do
    clone:ok("land")
    assert.equal(before[index], checkout_of(clone))
    assert.equal(1, #lines(git.sh(clone, "git worktree list")), git.sh(clone, "git worktree list"))
    kept = kept .. git.sh(clone, "git rev-list --all")
  end
  for _, commit in ipairs(lines(box:read("../commits"))) do
    assert.is_truthy(kept:find(commit, 1, true), commit .. " is lost")
  end
  local reasons = ""
  for _, event in ipairs(db:events { type = "task_sent_back" }) do
    reasons = reasons .. event.payload.reason
  end
  assert.matches("conflicts with", reasons)
  assert.matches("the check", reasons)
  assert.is_true(db:counts().done >= TASKS / 3)
  assert.same({}, db:audit())
end

local function try(clones, holder, ...)
  math.randomseed(SEED)
  local db, before = make_plan(clones[1]), {}
  for index, clone in ipairs(clones) do
    clone:ok("plugin", "enable", "land", "check=" .. CHECK, ...)
    git.sh(clone, "echo staged >>list; git add list; echo edited >>list; echo mine >untracked")
    before[index] = checkout_of(clone)
  end
  run(db, clones)
  verify(clones, db, holder, before)
end

describe("a random run, of seed " .. SEED .. ",", function()
  it("keeps the rules of landing", function()
    try({ repository() }, "")
  end)

  it("keeps them with two clones, a bare remote and PostgreSQL", function()
    local url = postgres.new_url()
    local first, second = repository(url), sandbox.new(url)
    git.sh(first, "git clone -q --bare -c core.logAllRefUpdates=true . ../remote; git remote add origin ../remote")
    second.env.ROOT, second.env.GIT_CONFIG_GLOBAL = first.root, first.env.GIT_CONFIG_GLOBAL
    git.sh(second, 'git clone -q "$ROOT/remote" .')
    try({ first, second }, "-C ../remote", "remote=origin")
  end)
end)
