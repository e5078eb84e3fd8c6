-- Checking what waits together saves most of the checks, and plandb adds little to git's own time.
local harness = require "harness"
local plandb = require "plandb"

local TASKS, AGENTS, FILES, ROUNDS = 40, 8, 10000, 9
local CHECK = "sleep 1; test ! -e bad"

---@param tasks integer
---@param check? string
---@param fill? string a script that makes the first commit's files
---@return fun(script: string): string # runs a script in a new repository, with a plan of independent tasks
local function repository(tasks, check, fill)
  local folder = harness.new_folder()
  local function shell(script)
    local identity = "GIT_CONFIG_GLOBAL=/dev/null EMAIL=bench@localhost GIT_AUTHOR_NAME=bench GIT_COMMITTER_NAME=bench"
    return harness.shell(
      ("set -e; cd '%s'; export PLANDB_DB=$PWD/.plandb.db PATH='%s':$PATH %s; %s"):format(
        folder,
        harness.folder,
        identity,
        script
      )
    )
  end
  shell(
    ("git init -q; %s; git add .; git -c gc.auto=0 commit -qm first; plandb init bench"):format(fill or "touch code")
  )
  shell(("for n in $(seq %d); do plandb add Task --as $n --max-retries 0; done"):format(tasks))
  shell("plandb plugin enable land " .. (check and plandb.text.shell_word("check=" .. check) or ""))
  return shell
end

---@param shell fun(script: string): string
---@return integer checks
---@return integer done
local function outcome(shell)
  local last = plandb.json.decode(shell("plandb --json land status")).last_check
  return last.number, plandb.json.decode(shell("plandb --json status")).done
end

local WORK = "plandb work -j%d -- sh -c 'touch $PLANDB_TASK_ID' 2>/dev/null"
local batched = repository(TASKS, CHECK)
local together = harness.time(function()
  batched(WORK:format(AGENTS))
end)
local checks, done = outcome(batched)
assert(done == TASKS, "the plan is not finished")
harness.report(
  "checks a task, with 8 quick agents and 40 tasks",
  checks / TASKS,
  { at_most = 0.5 },
  checks .. " checks"
)

local one_by_one = harness.time(function()
  batched(("for _ in $(seq %d); do sh -c '%s'; done"):format(TASKS, CHECK))
end)
harness.report(
  "their time / that of 40 checks in a row",
  together / one_by_one,
  { at_most = 0.6 },
  harness.in_ms(together, one_by_one)
)

local most = 0
for culprit = 1, AGENTS do
  local shell = repository(AGENTS, "test ! -e bad")
  shell(([[
    for n in $(seq %d); do
      plandb go $n; touch .plandb/worktrees/t-$n/$([ $n = %d ] && echo bad || echo $n)
      plandb run -e "require('plandb').open():complete('$n')"
    done
    plandb land || true]]):format(AGENTS, culprit))
  checks, done = outcome(shell)
  assert(done == AGENTS - 1, "the good changes have not all landed")
  most = math.max(most, checks)
end
harness.report("checks for one bad change among 8, wherever it stands", most, { at_most = 8 })

local large = repository(
  ROUNDS,
  "true",
  ("for d in $(seq %d); do mkdir $d; (cd $d; seq $d $((d + 99)) | split -l 1); done"):format(FILES // 100)
)

---The least that git must do: a worktree, a commit, a merge, a clean worktree for the check, and clearing up.
local BY_HAND = [[
  git worktree add -q -b by-hand .plandb/worktrees/task plandb/landed
  cd .plandb/worktrees/task; echo changed >by-hand-%d; git add --all; git -c gc.auto=0 commit -qm task; cd ../../..
  merged=$(git commit-tree -m merge -p plandb/landed -p by-hand "$(git merge-tree --write-tree plandb/landed by-hand)")
  git worktree add -q --detach .plandb/worktrees/check "$merged"; sh -c true
  git update-ref refs/heads/plandb/landed "$merged"
  git worktree remove --force .plandb/worktrees/check; git worktree remove --force .plandb/worktrees/task
  git branch -qD by-hand]]
local ours, gits = {}, {}
for round = 1, ROUNDS do
  ours[round] = harness.time(function()
    local script = "plandb go %d; echo changed >.plandb/worktrees/t-%d/file-%d; plandb done"
    assert(large(script:format(round, round, round)):find("completed"), "it has not landed")
  end)
  gits[round] = harness.time(function()
    large(BY_HAND:format(round))
  end)
end
local whole, git = harness.quantile(ours, 0.5), harness.quantile(gits, 0.5)
harness.report(
  "a claim and a landing / git's commands alone, on 10,000 files",
  whole / git,
  { at_most = 2 },
  harness.in_ms(whole, git)
)
