-- The examples give the same results however their workers are killed.
local plandb = require "plandb"
local pluck = require("support.plan").pluck
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local uv = require "luv"
local workers = require "support.worker"

local SEED = math.tointeger(os.getenv("PLANDB_TEST_SEED")) or 1
local WORKERS, KILLS = 8, 12

local EXPECTED = {
  ["until-green"] = { result = { rounds = 3 }, steps = "fix-1 test-1 fix-2 test-2 fix-3 test-3" },
  ["map-reduce"] = { result = 5, steps = "scan study-1 study-2 study-3 study-4 study-5 sum" },
  ["best-of-three"] = { result = { design = "draft-2" }, steps = "draft-1 draft-2 draft-3 build" },
}

local AGENT = [[
order=$(cat); step=${PLANDB_TASK_ID#*.}; sleep 0.05
case $step in
  test-3) echo '{"green": true}';; test-*) echo '{"green": false}';;
  scan) echo '{"parts": ["a", "b", "c", "d", "e"]}';;
  sum) echo "$order" | grep -o 'did study-.' | sort -u | wc -l;;
  draft-2) echo '{"design": "draft-2", "score": 9}';; draft-*) echo '{"design": "other", "score": 4}';;
  *) echo "did $step";;
esac]]

-- A kill costs an attempt, and this one's point is that it costs nothing else.
local PATIENT = 'require("plandb").before("add", function(_, task) task.max_retries = 100 end)'

local function children_of(worker)
  local file <close> = not worker.code and io.open(("/proc/%d/task/%d/children"):format(worker.pid, worker.pid))
  return (file and file:read("a") or ""):gmatch("%d+")
end

local function run(url)
  math.randomseed(SEED)
  local box = sandbox.with_project(url)
  box:write(".plandb/plugins/patient.lua", PATIENT)
  for name in pairs(EXPECTED) do
    local source = plandb.files.read(("examples/flows/%s.lua"):format(name))
    assert.is_true(select(2, source:gsub("\n", "")) < 25)
    box:write((".plandb/plugins/%s.lua"):format(name), source)
  end
  box:ok("trust")
  for name in pairs(EXPECTED) do
    box:ok("add", name, "--as", name, "--flow", name)
    box:ok("add", "After", "--as", "after-" .. name, "--dep", name)
  end

  local db, running = box:open { plugins = false }, {}
  for index = 1, WORKERS do
    running[index] = workers.start(box, "--lease 1s", AGENT)
  end
  for kill = 1, KILLS do
    workers.await(function()
      return db:count_events { type = "task_claimed" } >= kill
    end)
    uv.sleep(math.random(0, 80))
    local index = math.random(WORKERS)
    for child in children_of(running[index]) do
      uv.kill(tonumber(child), "sigkill") -- its clerks, which run the flows
    end
    running[index]:kill("sigkill")
    running[index] = workers.start(box, "--lease 1s", AGENT)
  end
  for _, worker in ipairs(running) do
    assert.equal(0, worker:wait().code, worker.stderr)
  end

  for name, expected in pairs(EXPECTED) do
    local flow, steps = db:get(name), db:list { parent_task_id = "t-" .. name }
    assert.same(expected.result, flow.result)
    assert.equal(expected.steps, (table.concat(pluck(steps), " "):gsub("%S+%.", "")))
    assert.is_true(db:get("after-" .. name).claimed_at >= flow.completed_at)
  end
  assert.same({ db:counts().total, {} }, { db:count_events { type = "task_completed" }, db:audit() })
end

describe("the example flows, under eight workers and random kills,", function()
  it("give their results, with no step doubled or lost, on SQLite", function()
    run(false)
  end)

  it("do so on PostgreSQL", function()
    run(postgres.new_url())
  end)
end)
