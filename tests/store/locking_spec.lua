local faults = require "support.faults"
local sandbox = require "support.sandbox"
local process = require "support.process"

local MEGABYTE = 1000000

local function assert_one_file(box, tasks)
  assert.equal(".plandb.db\n", box:shell("ls -A").stdout)
  assert.equal(tostring(tasks), box:sql("SELECT count(*) FROM tasks"))
end

-- Starts the stock interpreter, with a library preloaded if one is given.
local function start_lua(box, script, library)
  local preload = (faults.sanitizer(box) or "") .. " " .. (library or "")
  return box:spawn({ "lua5.4", "-e", script }, { keep_stdin = true, env = { LD_PRELOAD = preload } })
end

local function count_threads(child)
  local file <close> = io.open(("/proc/%d/status"):format(child.pid))
  return file and tonumber((file:read("a") or ""):match("Threads:%s*(%d+)"))
end

-- A process that has the file open, and runs `body` once its stdin closes.
local function start_script(box, body)
  local script = 'local db <close> = require("plandb").open(); print("open"); io.flush(); io.read("a"); ' .. body
  local child = start_lua(box, script)
  process.wait_until(function()
    return child.stdout ~= "" or child.code
  end)
  return child
end

local function run_together(box, bodies)
  local children = {}
  for index, body in ipairs(bodies) do
    children[index] = start_script(box, body)
  end
  for _, child in ipairs(children) do
    child:close_stdin()
  end
  for _, child in ipairs(children) do
    assert.equal(0, child:wait().code, child.stderr)
  end
  return children
end

-- A waiter catches SIGTERM, bit 14 of the mask, only while it sleeps.
local function wait_until_asleep(child)
  process.wait_until(function()
    local file <close> = assert(io.open(("/proc/%d/status"):format(child.pid)))
    local state, caught = file:read("a"):match("State:%s*(%a).*SigCgt:%s*(%x+)")
    return state == "S" and tonumber(caught, 16) & 1 << 14 ~= 0
  end)
end

describe("a shared file", function()
  it("is complete by itself after many processes exit at once", function()
    local box, bodies = sandbox.with_project(), {}
    for index = 1, 12 do
      bodies[index] = 'db:add { title = "a" }'
    end
    run_together(box, bodies)
    assert_one_file(box, 12)
  end)

  it("is complete by itself after a waiting agent is terminated", function()
    local box = sandbox.with_project()
    box:ok("add", "a")
    box:ok("go")
    local waiter = box:start("go", "--wait", "--agent", "ann")
    wait_until_asleep(waiter)
    box:ok("add", "b", "--assign", "bob")
    wait_until_asleep(waiter)
    waiter:kill("sigterm")
    waiter:wait()
    assert_one_file(box, 2)
  end)

  it("keeps its log bounded under constant writers and readers", function()
    local box = sandbox.with_project()
    box.env.PLANDB_SYNC = "normal"
    local writer = [[local largest = 0
      for _ = 1, 400 do
        db:add { title = "a", description = ("x"):rep(100000) }
        local log <close> = io.open(db.path .. "-wal")
        largest = math.max(largest, log:seek("end"))
      end
      print(largest)]]
    local reader = "repeat until db:counts().total == 800"
    local children = run_together(box, { writer, writer, reader, reader })
    for index = 1, 2 do -- 80 MB went through it
      assert.is_true(tonumber(children[index].stdout:match("%d+")) < 30 * MEGABYTE, children[index].stdout)
    end
  end)

  it("lets readers past a writer, and tells other writers that it is busy", function()
    local box = sandbox.with_project()
    box.env.PLANDB_BUSY_TIMEOUT = "0.1"
    box:open():transaction(function(db)
      db:add { title = "uncommitted" }
      assert.not_matches("uncommitted", box:ok("list"))
      assert.equal("busy", box:refused("add", "b").code)
    end)
    box:ok("add", "b")
  end)

  it("does not crash a program whose wait for the lock outlives its Lua state", function()
    local box, child = sandbox.with_project(), nil
    box.env.PLANDB_BUSY_TIMEOUT = "0.01"
    local script = 'local db = require("plandb").open(); print(select(2, pcall(db.add, db, { title = "b" })).code)'
    box:open():transaction(function()
      child = start_lua(box, script, sandbox.build .. "/tests/linger.so")
      process.wait_until(function()
        return child.stdout:find("exiting") or child.code
      end)
      assert.equal("busy\nexiting\n", child.stdout, child.stderr)
      assert.equal(2, count_threads(child))
    end)
    process.wait_until(function()
      return child.code or count_threads(child) == 1
    end)
    child:close_stdin()
    assert.equal(0, child:wait().code)
  end)
end)
