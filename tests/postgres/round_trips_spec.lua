local postgres = require "support.postgres"
local process = require "support.process"
local sandbox = require "support.sandbox"

-- It keeps one connection, and takes a step for each line that it reads.
local AGENT = [[
  local plandb = require "plandb"
  local db = plandb.open()
  local task = db:run("go", {}).task
  print(); io.flush()
  for _ in io.lines() do
    local order = db:run("done", %s).next
    task = order.task
    print(plandb.json.encode(order)); io.flush()
  end]]

-- Gives the most round trips that any step made, the most under the lock, and the last order.
local function count_steps(box, steps, arguments)
  local proxy = postgres.proxy(box)
  local agent = box:start("--agent", "ann", "run", "-e", AGENT:format(arguments), { keep_stdin = true })
  local function await_line(count)
    process.wait_until(function()
      assert(not agent.code, agent.stderr)
      return select(2, agent.stdout:gsub("\n", "")) == count
    end)
  end
  await_line(1)
  local most, most_under_lock = 0, 0
  for step = 1, steps do
    proxy.round_trips, proxy.under_lock = 0, 0
    agent:write("\n")
    await_line(step + 1)
    most, most_under_lock = math.max(most, proxy.round_trips), math.max(most_under_lock, proxy.under_lock)
  end
  agent:close_stdin()
  assert.equal(0, agent:wait().code, agent.stderr)
  return most, most_under_lock, require("plandb").json.decode(agent.stdout:match("([^\n]*)\n$"))
end

-- Each task of a layer depends on all those of the layer before.
local function add_layers(db, layers, width, fields)
  local before = {}
  for _ = 1, layers do
    local layer = {}
    for index = 1, width do
      layer[index] = db:add(fields, { title = "Migrate the orders table", deps = before }).id
    end
    before = layer
  end
end

describe("a step on a lasting connection makes at most 10 round trips, 5 of them under the lock,", function()
  local box, db
  before_each(function()
    box = sandbox.with_project(postgres.new_url())
    db = box:open()
  end)

  local function assert_few(steps, arguments)
    local all, under_lock, order = count_steps(box, steps, arguments)
    assert.is_true(all <= 10, all .. " round trips")
    assert.is_true(under_lock >= 2 and under_lock <= 5, under_lock .. " under the lock")
    return order
  end

  it("however many tasks it frees and builds on", function()
    add_layers(db, 3, 6, {})
    assert.equal(6, #assert_few(13, "{ next = true, result = 1 }").handoff)
  end)

  it("with all that an order can hold", function()
    local parent
    for _ = 1, 4 do
      parent = db:add({ title = "Part", description = "Of the whole", parent_task_id = parent }).id
      db:note(parent, "Mind the gap")
    end
    add_layers(db, 3, 3, { parent_task_id = parent, tags = { "db", "api" }, files = { "a.sql", "b.sql" } })
    for _, task in ipairs(db:list { tag = "db" }) do
      db:note(task, "Prices are in cents")
      db:write_artifact(task, "schema", "CREATE TABLE")
      db:add_context("The orders table is large", { task_id = task.id })
    end
    db:register_agent("ann")
    db:send("ann", "Hello")
    db:send("ann", "Again")
    local order = assert_few(7, "{ task_id = task.id, next = true, result = 1, usage = { cost = 1 } }")
    for _, part in ipairs { "handoff", "notes", "file_conflicts", "relevant_context", "messages", "artifacts" } do
      assert.is_true(#order[part] > 0, part)
    end
    assert.equal(4, #order.brief.ancestors)
  end)

  it("when it finishes a composite, and that frees another", function()
    local root, phase = db:add { title = "Root" }, nil
    for _ = 1, 3 do
      phase = db:add({ title = "Phase", parent_task_id = root.id, deps = { phase } }).id
      add_layers(db, 1, 2, { parent_task_id = phase, tags = { "db" } })
    end
    assert.equal(2, #assert_few(5, "{ next = true }").handoff)
    assert.equal(7, db:counts().done)
  end)

  it("when it reports files", function()
    add_layers(db, 1, 3, { files = { "a" } })
    assert_few(2, '{ next = true, files = { "a", "b", "c" } }')
    assert.equal(7, #db:declared_files())
  end)
end)

describe("what a step has read ahead", function()
  it("is read again once the step has changed it", function()
    local db = sandbox.with_project(postgres.new_url()):open():with { now = 1000 }
    local lost = db:add { title = "Lost", priority = 1, retry_delay_ms = 0 }
    db:add { title = "Waiting" }
    db:claim { agent = "ann", lease = 1 }
    assert.equal(lost.id, db:with({ now = 5000 }):claim({ agent = "bob" }).id) -- the sweep queues it after the look
  end)
end)

describe("a step with the critical-path router", function()
  it("makes at most twice the round trips of a plain one, however many tasks it frees", function()
    local counts = {}
    for index, is_routed in ipairs { false, true } do
      local box = sandbox.with_project(postgres.new_url())
      local db = box:open { plugins = false }
      add_layers(db, 3, 6, { parent_task_id = db:add({ title = "All" }).id, tags = { "db" } })
      if is_routed then
        box:ok("plugin", "enable", "critical-path")
      end
      counts[index] = { count_steps(box, 13, "{ next = true }") }
    end
    local plain, routed = table.unpack(counts)
    local said = ("%d and %d under the lock, against %d and %d"):format(routed[1], routed[2], plain[1], plain[2])
    assert.is_true(routed[1] > plain[1] and routed[1] <= 2 * plain[1] and routed[2] <= 2 * plain[2], said)
  end)
end)
