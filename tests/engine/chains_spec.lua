-- The order by chains is kept up step by step. PLANDB_TEST_SEED and PLANDB_TEST_STEPS choose another run.
local errors = require "plandb.base.errors"
local plan = require "support.plan"
local sandbox = require "support.sandbox"

local pluck = plan.pluck

local STEPS_PER_PLAN = 100
local AGENTS, KINDS, TAGS = { "ann", "bob" }, { "code", "test" }, { "api", "ui" }

local function one(choices)
  return choices[math.random(math.max(#choices, 1))]
end

local function maybe(chance, value)
  return math.random() < chance and value or nil
end

local function some(db, ...)
  local tasks = db:list { status = { ... } }
  return (one(tasks) or one(db:list())).id
end

local function open(db)
  return some(db, "pending", "ready", "running", "failed")
end

local function fields()
  return {
    title = "Task",
    priority = math.random(-1, 1),
    kind = maybe(0.3, one(KINDS)),
    tags = maybe(0.3, { one(TAGS) }),
    assignee = maybe(0.15, one(AGENTS)),
  }
end

local function parts()
  local tasks = { fields(), fields(), fields() }
  tasks[2].deps, tasks[3].deps = { 1 }, maybe(0.5, { 2 })
  return { tasks = tasks }
end

local function add(db)
  local task = fields()
  task.parent_task_id, task.requires_review = maybe(0.4, some(db)), maybe(0.2, true)
  task.deps = { open(db), maybe(0.4, some(db)) }
  return db:add(task)
end

local CHANGES = {
  add = add,
  ["add a flow"] = function(db)
    db:add { title = "Map", flow = "map", input = { items = { 1, 2 } }, deps = { some(db) } }
  end,
  ["add a dependency"] = function(db)
    db:add_dep(open(db), open(db), { kind = maybe(0.2, "suggests") })
  end,
  ["remove a dependency"] = function(db)
    local edge = one(db:edges())
    db:remove_dep(edge.to, edge.from)
  end,
  ["weaken a dependency"] = function(db)
    local edge = one(db:edges())
    db:add_dep(edge.to, edge.from, { kind = "suggests" })
  end,
  insert = function(db)
    local edge = one(db:edges())
    db:insert(edge.from, edge.to, fields())
  end,
  split = function(db)
    db:split(open(db), parts())
  end,
  replan = function(db)
    db:replan(open(db), parts())
  end,
  pivot = function(db)
    db:pivot(open(db), parts())
  end,
  import = function(db)
    local batch = parts()
    batch.tasks[1].deps, batch.tasks[3].status = { open(db) }, maybe(0.5, one { "done", "failed", "cancelled" })
    for _, task in ipairs(batch.tasks) do
      task.origin = tostring(math.random(1 << 30))
    end
    db:merge(batch)
  end,
  update = function(db)
    db:update(some(db, "ready"), fields())
  end,
  move = function(db)
    local top = maybe(0.3, true)
    db:move(open(db), { top = top, parent_task_id = not top and open(db) or nil })
  end,
  delete = function(db)
    db:delete(some(db, "pending"))
  end,
  cancel = function(db)
    db:cancel(open(db), { cascade = maybe(0.2, true) })
  end,
  reopen = function(db)
    db:reopen(some(db, "done", "cancelled"), { cascade = maybe(0.5, true) })
  end,
  block = function(db)
    db:block(some(db, "running"), { title = "First this", force = true })
  end,
  defer = function(db)
    db:defer(some(db, "ready", "running"), { wake_at = db.now + 1000, force = true })
  end,
  ["claim by id"] = function(db)
    db:claim(some(db, "ready"), { start = true, force = true })
  end,
  ["hold up what runs"] = function(db)
    db:add_dep(some(db, "running"), open(db))
  end,
  complete = function(db)
    db:complete(some(db, "running"), { force = true })
  end,
  fail = function(db)
    db:fail(some(db, "running"), "No", { force = true })
  end,
  pause = function(db)
    db:pause(some(db, "running"), { force = true })
  end,
  review = function(db)
    local id = some(db, "ready")
    db:update(id, { requires_review = true })
    db:complete(id, { force = true })
    db[one { "approve", "reject" }](db, id, { agent = "person", comment = "Seen" })
  end,
  wait = function(db)
    db.now = db.now + one { 2000, 3600000 }
  end,
  ["collect old events"] = function(db)
    db:gc { before = db.now - 1 }
  end,
}

-- The queue's own candidates, sorted by chains that are measured from scratch.
local function expected_order(db, filters)
  local lengths, places = {}, {}
  for _, chain in ipairs(db:chains()) do
    lengths[chain.task_id] = chain.length
  end
  local ids = pluck(db:candidates { kind = filters.kind, tag = filters.tag, limit = 1000 })
  for place, id in ipairs(ids) do
    places[id] = place
  end
  table.sort(ids, function(a, b)
    return lengths[a] > lengths[b] or lengths[a] == lengths[b] and places[a] < places[b]
  end)
  return ids
end

local function order_by_pages(db, filters)
  local ids = {}
  repeat
    local page = db:candidates { kind = filters.kind, tag = filters.tag, order = "chain", after = ids[#ids], limit = 4 }
    table.move(pluck(page), 1, #page, #ids + 1, ids)
  until #page < 4
  return ids
end

-- As `done --next` does, in one operation, whose own events are not yet in the file.
local function check_next(db, task_id)
  local expected, undone = nil, {}
  local _, outcome = pcall(db.transaction, db, function()
    db:complete(task_id)
    expected = expected_order(db, {})[1]
    error(undone)
  end)
  assert.equal(undone, outcome)
  local done = db:complete(task_id, { next = { order = "chain", start = true } })
  assert.is_true(not done.next or done.next.id == expected)
end

local function check(db)
  db:sweep()
  db:set_scope(maybe(0.2, open(db)))
  local filters = { kind = maybe(0.15, one(KINDS)), tag = maybe(0.15, one(TAGS)) }
  local expected, held = expected_order(db, filters), db:held()[1]
  assert.same(expected, order_by_pages(db, filters))
  if held and maybe(0.2, true) then
    check_next(db, held.id)
  elseif maybe(0.3, true) then
    local claimed = db:claim { kind = filters.kind, tag = filters.tag, order = "chain", start = true }
    assert.equal(expected[1], claimed and claimed.id)
  elseif maybe(0.5, true) then -- else more changes pile up first
    db:keep_chains()
  elseif maybe(0.3, true) then
    assert.same({}, db:audit())
  end
end

local function random_plan()
  local db = plan.new()
  db:add_many(parts())
  for _ = 1, 20 do
    pcall(add, db)
  end
  return db
end

describe("the order by chains", function()
  it("agrees with one measured from scratch, however the plan changes", function()
    local seed = math.tointeger(os.getenv("PLANDB_TEST_SEED") or 1)
    local names, made, db = require("plandb").json.keys(CHANGES), {}, nil
    table.sort(names)
    math.randomseed(seed)
    for step = 1, math.tointeger(os.getenv("PLANDB_TEST_STEPS") or 600) do
      db = step % STEPS_PER_PLAN == 1 and random_plan() or db
      db.agent = one(AGENTS)
      local name = one(names)
      local accepted, refusal = pcall(CHANGES[name], db)
      assert(accepted or errors.is(refusal) and refusal.code ~= "internal_error", refusal)
      made[name] = made[name] or accepted
      local ok, failure = pcall(check, db)
      assert(ok, ("PLANDB_TEST_SEED=%d, step %d, after %s: %s"):format(seed, step, name, failure))
    end
    for _, name in ipairs(names) do
      assert(made[name], "never made this change: " .. name)
    end
  end)

  it("follows a ready task into a scope when its parent is moved there", function()
    local db = plan.new()
    local scope, group = db:add { title = "Scope" }, db:add { title = "Group" }
    local first, moved = db:add { title = "First", parent = scope.id }, db:add { title = "Moved", parent = group.id }
    db:keep_chains()
    db:move(group, { parent_task_id = scope.id })
    db:keep_chains()
    db:set_scope(scope)
    assert.same({ first.id, moved.id }, order_by_pages(db, {}))
  end)

  it("knows of a change whose events were collected before it saw them", function()
    local db = plan.new()
    local short, head = db:add { title = "Short" }, db:add { title = "Head" }
    db:keep_chains()
    db:add { title = "Tail", deps = { head.id } }
    db.now = db.now + 1000
    db:note(short, "Later")
    db:gc { before = db.now - 1 }
    assert.same({ head.id, short.id }, order_by_pages(db, {}))
  end)

  it("is checked and mended by doctor", function()
    local box = sandbox.with_project()
    local db = box:open()
    db:add_many {
      tasks = { { title = "Short" }, { title = "Head", as = "head" }, { title = "Tail", deps = { 2 } } },
    }
    db:keep_chains()
    box:sql("DELETE FROM plugin_data WHERE key = 't-head'")
    assert.same({ "chains" }, pluck(db:audit(), "check"))
    db:repair()
    assert.equal("t-head", db:claim({ order = "chain" }).id)
    assert.same({}, db:audit())
  end)
end)
