local cli = require "support.cli"
local faults = require "support.faults"
local sandbox = require "support.sandbox"

if faults.SANITIZED then
  return
end

local SAMPLES = { allocation = 10, memory = 4, write = 5, disk = 4, kill = 5 }
local PLAN = "tasks:\n  - {title: One, id: one}\n  - {title: Two, deps: [one]}\n"

-- Leaves out the ids, which are random.
local STATE = [[
  PRAGMA user_version;
  SELECT name FROM projects;
  SELECT title, status, agent_id, result, holds, children FROM tasks ORDER BY seq;
  SELECT event_type FROM events ORDER BY id;
  SELECT text FROM messages;
  SELECT name, size_bytes FROM artifacts;
  SELECT (SELECT count(*) FROM dependencies), (SELECT count(*) FROM queue), (SELECT count(*) FROM deliveries),
    (SELECT count(*) FROM blobs), (SELECT count(*) FROM search_index), (SELECT count(*) FROM agents);
]]

local function read_state(box)
  return box:spawn({ "sqlite3", ".plandb.db", STATE }):wait().stdout
end

local function restore(box, bytes)
  for _, suffix in ipairs { "", "-wal", "-shm", "-journal" } do
    os.remove(box:path(".plandb.db" .. suffix))
  end
  return bytes and box:write(".plandb.db", bytes)
end

local function assert_clear_end(kind, done, context)
  if kind == "kill" then
    return assert.equal(9, done.signal, context)
  end
  assert.is_true(done.code == 0 or done.code == 1, context)
  local cause = (kind == "allocation" or kind == "memory") and "^error: [^\n]*memory" or "^error: [^\n]*disk"
  assert.is_true(done.code == 0 or done.stderr:find(cause) ~= nil, context)
end

-- Runs the command once for each step, from the same start. `check` is told whether the whole change is there.
local function strike_each_step(box, argv, kind, check)
  local start = box:read(".plandb.db")
  local function run(step)
    restore(box, start)
    return box:spawn(argv, { env = faults.at(box, kind, step) }):wait()
  end
  local unharmed = run(0)
  assert.equal(0, unharmed.code, unharmed.stderr)
  local whole, failures = read_state(box), 0
  for _, step in ipairs(faults.sample(faults.steps(box), SAMPLES[kind])) do
    local done = run(step)
    local context = ("%s at step %d: exit %d, %s"):format(kind, step, done.code, done.stderr)
    if faults.steps(box) >= step then -- random ids make one run a little shorter than another
      assert_clear_end(kind, done, context)
    end
    local doctor = box:run("doctor") -- first, so that it is plandb that recovers the file
    local state = read_state(box)
    assert.is_true(done.code ~= 0 or state == whole, context)
    check(state, state == whole, doctor, context)
    failures = failures + math.min(done.code, 1)
  end
  return failures
end

local function strike_in_every_way(box, argv, check)
  local start, failures = box:read(".plandb.db"), 0
  for _, kind in ipairs { "allocation", "memory", "write", "disk", "kill" } do
    restore(box, start)
    failures = failures + strike_each_step(box, argv, kind, check)
  end
  assert.is_true(failures > SAMPLES.kill, "the shim made nothing fail")
end

local function busy_plan()
  local box = cli.plan("a", "b --dep a", "c")
  box:ok("go", "a", "--agent", "ann")
  box:write("plan.yaml", PLAN)
  return box
end

describe("a failed allocation, a failed write, a full disk or a kill #sqlite", function()
  for _, line in ipairs {
    "add New --dep a --tag x",
    "go --agent bob",
    "done --agent ann --result [1] --next",
    "split c --into One>Two",
    "import plan.yaml",
    "msg send ann Hello",
    "artifact write a plan --file plan.yaml",
    "status --full",
  } do
    it("leaves the change whole or absent: " .. line, function()
      local box = busy_plan()
      local before = read_state(box)
      strike_in_every_way(box, { sandbox.binary, cli.words(line) }, function(state, is_whole, doctor, context)
        assert.is_true(is_whole or state == before, context .. state)
        assert.equal(0, doctor.code, context .. doctor.stdout .. doctor.stderr)
      end)
    end)
  end

  it("leaves the critical-path router's order sound, as it is first made and as it is kept up", function()
    local box = cli.plan("short", "a", "b --dep a", "c --dep b", "other")
    box:ok("plugin", "enable", "critical-path")
    for _, step in ipairs { { "go", "t-a", "t-short" }, { "done --next", "t-other", "t-b" } } do
      strike_each_step(box, { sandbox.binary, cli.words(step[1]) }, "kill", function(_, is_whole, doctor, context)
        assert.equal(0, doctor.code, context .. doctor.stdout)
        assert.matches(is_whole and step[3] or step[2], box:ok("task", "next"), 1, true)
      end)
      if not box:ok("resume"):find(step[2], 1, true) then
        box:ok(cli.words(step[1]))
      end
      box:ok("add", "After", "--dep", box:json("add", "Next", "--dep", "other").id)
    end
  end)

  it("leaves a migration whole or absent, and the next run finishes it", function()
    local box, argv = busy_plan(), { sandbox.build .. "/tests/plandb-next", "doctor" }
    local before = read_state(box)
    strike_in_every_way(box, argv, function(state, is_whole, _, context)
      assert.is_true(is_whole or state == before, context .. state)
      assert.equal(0, box:spawn(argv):wait().code, context)
      assert.equal("Task a!", box:sql("SELECT title FROM tasks WHERE id = 't-a'"), context)
    end)
  end)

  it("leaves a new file that init can finish", function()
    local box = sandbox.new()
    strike_in_every_way(box, { sandbox.binary, "init", "test" }, function(_, is_whole, _, context)
      if not is_whole then
        box:ok("init", "test")
      end
      box:ok("doctor")
      assert.equal("test\nwal", box:sql("SELECT name FROM projects; PRAGMA journal_mode"), context)
    end)
  end)
end)
