-- What a flow's function can do, on a plan in this process.
local plan = require "support.plan"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"
local steps = require "support.steps"

local json, pluck = plandb.json, plan.pluck

describe("a flow", function()
  local db, hooks
  before_each(function()
    db, hooks = plan.new(), #registry.hooks
  end)
  after_each(function()
    table.move({}, 1, #registry.hooks - hooks, hooks + 1, registry.hooks)
  end)

  local function start(run, fields)
    plandb.flow("test", run, { replace = true })
    return db:get(db:add(json.merge({ title = "Flow", id = "f", flow = "test" }, fields or {})))
  end

  local function give_up(id)
    db:fail(id, "broke", { no_retry = true })
  end

  it("runs once it is ready, is never claimed, and gives its dependents its own result alone", function()
    db:add { title = "First", id = "first" }
    start(function(flow, input)
      local step = flow:task("a", { title = flow.handoff[1].result .. input.mark })
      return { got = flow:await(step).result }
    end, { deps = { "first" }, input = { mark = "!" }, priority = 3 })
    db:add { title = "Last", id = "last", deps = { "f" } }
    assert.equal(3, db:count())
    db:complete("first", { result = "Go" })
    steps.refuses("conflict", "it is a flow", db, "claim", "f")
    steps.refuses("conflict", "it is a flow", db, "complete", "f")
    local step = db:claim()
    assert.same({ "f.a", "Go!", 3, "waits for f.a" }, { step.id, step.title, step.priority, db:get("f").progress_note })
    assert.is_nil(db:claim())
    db:complete(step, { result = 7 })
    assert.same({ { got = 7 } }, pluck(db:work_order(db:claim()).handoff, "result"))
    assert.same({}, db:audit())
  end)

  it("runs its function only after the last of all its steps", function()
    local runs = 0
    start(function(flow)
      runs = runs + 1
      return pluck(flow:all { flow:task("a"), flow:task("b"), flow:task("c") }, "status")
    end)
    db:complete("f.a")
    db:cancel("f.b")
    db:fail("f.c", "once")
    assert.equal(1, runs)
    db:retry("f.c")
    give_up("f.c")
    assert.same({ 2, { "done", "cancelled", "failed" } }, { runs, db:get("f").result })
    assert.equal("finished", db:outlook().reason)
  end)

  it("keeps to the path that it took when a step failed, which then needs no person", function()
    start(function(flow)
      local first = flow:task("first")
      flow:task("after", { deps = first })
      return flow:await(first).status == "failed" and flow:await(flow:task("fallback")).result
    end)
    give_up("f.first")
    assert.equal(0, db:attention().total)
    db:complete("f.fallback", { result = "fell back" })
    assert.same({ "done cancelled cancelled done", "fell back" }, { steps.states(db), db:get("f").result })
  end)

  it("cancels a race's losers along with the win, and hears if none wins", function()
    start(function(flow)
      local winner = flow:any { flow:task("a"), flow:task("b"), flow:task("c") }
      return { winner.id, flow:any { flow:task("d") } == nil }
    end)
    give_up("f.a")
    db:without_hooks():complete("f.c")
    assert.equal("pending cancelled cancelled done", steps.states(db))
    give_up(db:claim())
    assert.same({ "f.c", true }, db:get("f").result)
  end)

  it("sleeps, and a waiting agent is told when to look again", function()
    start(function(flow)
      flow:sleep("nap", "1m")
      flow:task("a")
    end)
    local outlook = db:outlook()
    assert.same({ "waiting", 60, "flow" }, { outlook.reason, outlook.wake_in, outlook.blockers[1].why })
    db.now = db.now + 59999
    assert.is_nil(db:claim())
    db.now = db.now + 1
    assert.equal("f.a", db:claim().id)
    assert.equal("pending", db:get("f").status)
    db:complete("f.a")
    assert.equal("done", db:get("f").status)
  end)

  it("takes signals in order, also those that came first, and a timeout for good", function()
    start(function(flow)
      flow:await(flow:task("a"))
      local early, bare = flow:signal("s"), flow:signal("s")
      local missed = flow:signal("s", { timeout = 10 })
      return { early, bare, missed == nil, flow:signal("s") }
    end)
    db:signal("f", "s", { payload = { n = 1 } })
    db:complete("f.a")
    assert.equal("waiting", db:outlook().reason)
    db:signal("f", "s")
    db.now = db.now + 10000
    db.now = db.now + 1
    db:signal("f", "s", { payload = "late" })
    assert.same({ { n = 1 }, true, true, "late" }, db:get("f").result)
    steps.refuses("conflict", "has returned", db, "signal", "f", "s")
    steps.refuses("conflict", "is no flow", db, "signal", "f.a", "s")
  end)

  it("works a value out once, even across a failure", function()
    local computed, is_mended = 0, false
    local failed = start(function(flow)
      local value = flow:once("count", function()
        computed = computed + 1
        return { computed }
      end)
      flow:task("a")
      assert(is_mended, "not yet")
      return value
    end)
    assert.matches("calls_spec.lua:%d+: the flow test failed: not yet", failed.error)
    assert.same({ { "failed" }, 1 }, { pluck(db:attention().tasks, "why"), db:count() })
    is_mended = true
    db:retry("f")
    db:complete("f.a")
    assert.same({ 1 }, db:get("f").result)
  end)

  it("cannot catch its own waiting", function()
    start(function(flow)
      local ok = pcall(flow.await, flow, flow:task("a"))
      pcall(flow.task, flow, ok and "right" or "wrong")
      return "early"
    end)
    assert.same({ "f", "f.a" }, pluck(db:list()))
    db:complete("f.a")
    assert.same({ "f", "f.a", "f.right" }, pluck(db:list()))
  end)

  it("whose code is edited keeps its steps, and waits for those that it no longer names", function()
    start(function(flow)
      flow:all { flow:task("kept", { title = "Old" }), flow:task("dropped") }
    end)
    plandb.flow("test", function(flow)
      return flow:all({ flow:task("new"), flow:task("kept", { title = "New" }) })[2].title
    end, { replace = true })
    db:update("f", { flow = "test" })
    db:complete("f.kept")
    db:complete("f.new")
    assert.equal("pending done ready done", steps.states(db))
    db:cancel("f.dropped")
    assert.same({ "done", "Old" }, { db:get("f").status, db:get("f").result })
  end)

  it("is reviewed like any task, and is cancelled with its steps", function()
    start(function() end, { requires_review = true })
    db:reject("f", { comment = "more" })
    db:complete(db:claim())
    assert.equal("done", db:approve("f").status)
    start(function(flow)
      flow:await(flow:task("a"))
    end, { id = "g" })
    db:cancel("g")
    assert.same({ "done done cancelled cancelled", {}, {} }, { steps.states(db), db:flows(), db:audit() })
  end)

  it("gives its steps its assignee, and sees the last part's result of one that was split", function()
    start(function(flow)
      return flow:await(flow:task("a")).result
    end, { assignee = "ann" })
    assert.is_nil(db:claim { agent = "bob" })
    db:split("f.a", { tasks = { { title = "Test", id = "test" }, { title = "Fix", id = "fix" } } })
    db:complete("fix", { result = "fixed" })
    db.now = db.now + 1
    db:complete("test", { result = "green" })
    assert.equal("green", db:get("f").result)
  end)

  describe("map", function()
    local function map(input, deps)
      return db:get(db:add { title = "Map", id = "f", flow = "map", input = input, deps = deps })
    end

    it("fails rather than go on with another list", function()
      map { items = { "x", "y" } }
      db:update("f", { input = { items = { "new", "x", "y" } } })
      assert.matches("its list has changed", db:get("f").error)
    end)

    it("fails for an upstream that has no list, unless it is told which has", function()
      db:add { title = "A", id = "a", done = true, result = { m = json.array() } }
      db:add { title = "B", id = "b", done = true, result = { modules = { "x" } } }
      assert.matches("the result of b holds no list at m", map({ field = "m" }, { "a", "b" }).error)
      db:update("f", { input = { from = "b", field = "modules" } })
      db:retry("f")
      assert.equal("Map (x)", db:claim().title)
    end)

    it("leaves a nested flow its own placeholders", function()
      map { items = { "a" }, task = { flow = "map", input = { items = { "x" }, task = "{item} of {outer.item}" } } }
      assert.equal("x of a", db:claim().title)
    end)

    for status, second in pairs { done_partial = "complete", failed = "cancel" } do
      it("with a cancelled step ends " .. status .. " if the other's end is " .. second, function()
        map { items = { 1, 2 } }
        db:cancel("f.1")
        db:call(second, { task_id = "f.2" })
        assert.equal(status, db:get("f").status)
      end)
    end
  end)

  it("takes any text as a name", function()
    local name = "../é 'x' " .. ("long"):rep(40)
    start(function(flow)
      return flow:await(flow:task(name)).title
    end)
    db:complete(db:claim())
    assert.equal(name, db:get("f").result)
  end)

  for words, code in pairs {
    ["'a' is used twice"] = "flow:task('a') flow:sleep('a', 1)",
    ["did you mean map"] = "flow:task('a', { flow = 'mapp' })",
    ["f.a cannot be added.*titel"] = "flow:await(flow:task('a', { titel = 'x' }))",
    ["is no step of this flow"] = "flow:await('t-other')",
    ["inside flow:once"] = "flow:once('a', function() flow:task('b') end)",
    ["with a colon"] = "flow.task('a')",
    ["no duration"] = "flow:sleep('a', 'soon')",
    ["limit of 50000 steps"] = "for n = 1, math.huge do flow:task('s' .. n) end",
    ["nest at most 64"] = "flow:await(flow:task('s', { flow = 'test' })); error('inner', 0)",
    ["function"] = "return print",
  } do
    it("fails with the cause, for " .. code, function()
      assert.equal("failed", start(assert(load("local flow = ...; " .. code))).status)
      assert.matches(
        words,
        table.concat(pluck(db:list { status = "failed" }, "error"), "\n") .. "\n" .. (db:list()[db:count()].error or "")
      )
      assert.same({}, db:audit())
    end)
  end

  it("stores one of two runs of the same turn", function()
    local bare = db:without_hooks()
    bare:add { title = "Flow", id = "f", flow = "elsewhere" }
    local changes = { turn = bare:flow_state("f").turn, tasks = { { title = "Step" } }, listens = true }
    assert.same({ true, false, 2 }, { bare:advance_flow("f", changes), bare:advance_flow("f", changes), db:count() })
  end)

  it("does not run inside a transaction or a dry run, but after the commit", function()
    local runs = 0
    plandb.flow("test", function()
      runs = runs + 1
    end, { replace = true })
    db:add { title = "Flow", flow = "test", dry_run = true }
    db:transaction(function()
      db:add { title = "Flow", flow = "test" }
      assert.equal(0, runs)
    end)
    assert.same({ 1, "done" }, { runs, steps.states(db) })
  end)
end)
