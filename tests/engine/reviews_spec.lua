local pluck = require("support.plan").pluck
local steps = require "support.steps"

local MINUTE = steps.MINUTE

-- A plan in which ann has handed in each task.
local function handed_in(tasks)
  for _, task in ipairs(tasks) do
    task.requires_review = true
  end
  local db = steps.plan(tasks)
  for _, task in ipairs(db:list { status = "ready" }) do
    db:claim(task.id, { agent = "ann" })
    db:complete(task.id, { agent = "ann", result = "made " .. task.title })
  end
  return db, db:with { agent = "bob" }
end

local function outcomes(db, id)
  assert.same({}, db:audit())
  return table.concat(pluck(db:reviews(id), "outcome"), " ")
end

describe("a claim on a review", function()
  it("goes to one reviewer at a time, by priority and then age, and leaves the task its author's", function()
    local db, bob = handed_in { { "a" }, { "b", priority = 1 } }
    local task = bob:claim_review()
    assert.same({ "t-b", "in_review", "ann", 1 }, { task.id, task.status, task.agent_id, task.attempt })
    assert.same({ 1, "bob" }, { task.review.number, task.review.agent_id })
    assert.is_nil(task.lease_until)
    steps.refuses("conflict", "reviewed by bob", db, "claim_review", "b", { agent = "cy" })
    assert.equal("t-a", db:claim_review({ agent = "cy" }).id)
    assert.is_nil(db:claim_review { agent = "dee" })
    assert.same({ "t-b" }, pluck(bob:held_reviews(), "task_id"))
    assert.same({}, bob:held())
    assert.same({ "working", { "t-b" } }, { db:get_agent("bob").state, db:get_agent("bob").reviewing })
  end)

  it("keeps to the kind, the tag, the scope and the exceptions", function()
    local db, bob = handed_in { { "a" }, { "b", kind = "code" }, { "c", tags = { "ui" } }, { "d" } }
    local function offered(args)
      args.dry_run = true
      return (bob:claim_review(args) or {}).id
    end
    assert.same({ "t-b", "t-c" }, { offered { kind = "code" }, offered { tag = "ui" } })
    assert.equal("t-c", offered { except = { "a", "t-b" } })
    bob:set_scope("d")
    assert.equal("t-d", offered {})
    assert.equal("", outcomes(db, "d"))
  end)

  it("finds one behind any number that are not for this agent", function()
    local db, tasks = steps.plan {}, {}
    for index = 1, 250 do
      tasks[index] = { title = "Task", requires_review = true }
    end
    local ids = db:add_many({ tasks = tasks }).created
    db:transaction(function()
      for index, id in ipairs(ids) do
        db:claim(id, { agent = index < #ids and "bob" or "cy" })
        db:pause(id)
        db:complete(id, { agent = "ann" })
      end
    end)
    assert.equal(ids[#ids], db:claim_review({ agent = "bob" }).id)
  end)

  it("is never for one who worked on the task or a part of it, in any attempt", function()
    local db = steps.plan { { "p", requires_review = true }, { "c", parent = "p", retry_delay_ms = 0 } }
    db:claim("c", { agent = "bob" })
    db:fail("c", "broke", { agent = "bob" })
    db:claim("c", { agent = "ann" })
    db:complete("c", { agent = "ann", result = "part" })
    for _, agent in ipairs { "ann", "bob" } do
      assert.is_nil(db:claim_review { agent = agent })
      steps.refuses("refused", "worked on t-c", db, "claim_review", "p", { agent = agent })
    end
    assert.equal("t-p", db:claim_review({ agent = "cy" }).id)
    assert.same({ "part" }, pluck(db:work_order("p", { agent = "cy" }).parts, "result"))
    assert.is_nil(db:work_order("p", { agent = "ann" }).review)
  end)

  it("is not for people, nor for work that awaits none", function()
    local db, bob = handed_in { { "a" }, { "b", deps = { "a" } } }
    steps.refuses("refused", "need no claim", db, "claim_review", { agent = "admin" })
    steps.refuses("conflict", "it is pending", bob, "claim_review", "b")
  end)

  it("lapses at no cost to the task, unless it is renewed", function()
    local db = handed_in { { "a", max_retries = 0, timeout_seconds = 1 } }
    local since = db:get("a").updated_at
    db:claim_review { agent = "bob", lease = 60 }
    for _, renew in ipairs { db.heartbeat, db.agent_heartbeat } do
      db.now = db.now + MINUTE - 1
      renew(db, { agent = "bob" })
      assert.is_nil(db:claim_review { agent = "cy" })
    end
    assert.equal(60, db:outlook({ agent = "cy", review = true }).wake_in)
    db.now = db.now + MINUTE
    assert.equal(2, db:claim_review({ agent = "cy" }).review.number)
    assert.equal("lease_lost running", outcomes(db, "a"))
    local task = db:get("a")
    assert.same({ "in_review", 0, 1, since }, { task.status, task.retry_count, task.attempt, task.updated_at })
    steps.refuses("not_holder", "its lease ran out", db, "heartbeat", "a", { agent = "bob" })
  end)

  it("ends when it is handed back, its agent leaves, or its task changes", function()
    local db, bob = handed_in { { "a" }, { "b" } }
    for _, ending in ipairs {
      function()
        bob:pause()
      end,
      function()
        bob:release("a", { outcome = "failed", reason = "crashed" })
        assert.equal("crashed", db:attention().tasks[1].review_error)
        assert.is_true(bob:excuse("a", { review = 2 }))
      end,
      function()
        db:deregister_agent("bob")
      end,
      function()
        db:add { title = "More", parent = "a" }
      end,
    } do
      bob:claim_review("a")
      ending()
    end
    assert.equal("released outage released withdrawn", outcomes(db, "a"))
    bob:claim_review("b")
    db:cancel("b")
    assert.equal("withdrawn", outcomes(db, "b"))
    assert.same({}, bob:held_reviews())
  end)

  it("is mended by the doctor when its row and its lease disagree #sqlite", function()
    local box = require("support.cli").plan("a --requires-review")
    box:ok("done", "a", "--agent", "ann")
    box:ok("go", "--review", "--agent", "bob")
    assert.equal(0, box:shell("sqlite3 .plandb.db 'UPDATE tasks SET review_until = NULL'").code)
    local db = box:open()
    assert.matches("reviews", table.concat(pluck(db:audit(), "check"), " "))
    db:repair()
    assert.equal("withdrawn", outcomes(db, "a"))
  end)
end)

describe("an agent's verdict", function()
  it("finishes the task, or sends it back with a comment that it must have", function()
    local db, bob = handed_in { { "a" }, { "b", deps = { "a" } } }
    bob:claim_review()
    steps.refuses("bad_request", "needs a comment", bob, "reject", "a")
    steps.refuses("bad_request", "needs a comment", bob, "reject", "a", { comment = " \n" })
    assert.equal(0, bob:reject("a", { comment = "no tests" }).retry_count)
    db:complete("a", { agent = "ann" })
    assert.matches("no tests", bob:work_order(bob:claim_review()).attempts[1].error)
    assert.same({ "t-b" }, pluck(bob:approve("a", { review = 2 }).unlocked))
    assert.equal("rejected approved", outcomes(db, "a"))
  end)

  it("is refused once the lease has run out, swept or not", function()
    local db = handed_in { { "a" } }
    db:claim_review { agent = "bob", lease = 60 }
    db.now = db.now + MINUTE
    steps.refuses("not_holder", "its lease ran out", db, "approve", "a", { agent = "bob" })
    assert.same({ "t-a" }, db:sweep().reviews_expired)
    steps.refuses("not_holder", "its lease ran out", db, "approve", "a", { by = "bob" })
    assert.equal("in_review", steps.states(db))
  end)

  it("is refused on work that was done again since", function()
    local db, bob = handed_in { { "a" } }
    bob:claim_review()
    db:reject("a")
    db:claim("a", { agent = "ann" })
    db:ask("Drop it?", { agent = "ann" })
    steps.refuses("not_holder", "a person has given", bob, "approve", "a")
    db:complete("a", { agent = "ann" })
    steps.refuses("not_holder", "a person has given", bob, "approve", "a")
    bob:claim_review()
    steps.refuses("not_holder", "a person has given", bob, "approve", "a", { review = 1 })
    steps.refuses("not_holder", "no such review", db, "approve", "a", { review = 2, agent = "cy" })
    steps.refuses("not_holder", "no such review", bob, "approve", "a", { review = 2, by = "admin" })
    assert.equal("overruled running", outcomes(db, "a"))
  end)

  it("passes no other kind of gate", function()
    local db = steps.plan { { "a", requires_approval = true } }
    steps.refuses("not_holder", "no such review", db, "approve", "a", { agent = "bob", review = 1 })
  end)

  it("sends approved work on to its plugin's gate, where it is not for reviewers", function()
    local db = steps.plan { { "a", requires_review = true }, { "b" } }
    for _, id in ipairs { "a", "b" } do
      db:complete(id, { agent = "ann", gate = "land" })
    end
    assert.equal("land", db:approve(db:claim_review { agent = "bob" }, { agent = "bob" }).at_gate)
    assert.is_nil(db:claim_review { agent = "cy" })
    steps.refuses("conflict", "the gate land", db, "claim_review", "a", { agent = "cy" })
    assert.equal("waiting", db:outlook({ agent = "cy", review = true }).reason)
    db:drop_plugin("land")
    steps.refuses("refused", "needs a person", db, "claim_review", "b", { agent = "cy" })
  end)

  it("leaves the task to a person after the third rejection", function()
    local db = handed_in { { "a" } }
    for _, agent in ipairs { "bob", "cy", "bob" } do
      assert.is_false(db:attention().tasks[1].needs_person)
      db:reject(db:claim_review { agent = agent }, { agent = agent, comment = "no" })
      db:complete("a", { agent = "ann" })
    end
    assert.is_nil(db:claim_review { agent = "dee" })
    steps.refuses("refused", "rejected it 3 times", db, "claim_review", "a", { agent = "dee" })
    local outlook = db:outlook { agent = "dee", review = true }
    assert.same({ "stuck", "waiting" }, { outlook.reason, db:outlook().reason })
    assert.same({ true, 3 }, { outlook.blockers[1].needs_person, outlook.blockers[1].agent_rejections })
    assert.equal("done", db:approve("a").status)
  end)
end)

describe("a review's usage", function()
  it("counts once for the project, and apart from the attempts", function()
    local db, bob = handed_in { { "a" } }
    bob:claim_review()
    bob:record_usage("a", { review = 1, usage = { cost = 1 } })
    bob:approve("a")
    bob:record_usage("a", { review = 1, runner = "toy", usage = { cost = 1.5 } })
    assert.same({ 1.5, 1.5, "toy" }, { db:usage().cost, db:reviews()[1].usage.cost, db:reviews()[1].runner })
    assert.is_nil(db:attempts("a")[1].usage)
    steps.refuses("not_found", "no review 2", bob, "record_usage", "a", { review = 2 })
  end)
end)
