local pluck = require("support.plan").pluck
local steps = require "support.steps"

local function edges(db)
  local lines = {}
  for index, edge in ipairs(db:edges()) do
    lines[index] = ("%s %s %s"):format(edge.from, edge.kind, edge.to)
  end
  table.sort(lines)
  return lines
end

local NEW = { { id = "t-new", title = "New" } }

describe("inserting", function()
  local db
  before_each(function()
    db = steps.plan { { "a" }, { "p" }, { "b", parent = "p", deps = { "a:blocks" }, priority = 3 } }
  end)

  it("keeps the kind of the edge, and takes the place and priority of the later task", function()
    local task = db:insert("a", "b", { title = "Mid", as = "mid" })
    assert.same({ "t-a blocks t-mid", "t-mid blocks t-b" }, edges(db))
    assert.same({ "t-p", 3, { "t-b" } }, { task.parent_task_id, task.priority, task.effect.delayed })
    assert.same({ "t-a", "t-mid", "t-b" }, task.effect.critical_path)
  end)

  it("holds back a ready task", function()
    db:complete("a")
    local effect = db:insert("a", "b", { title = "Mid", as = "mid" }).effect
    assert.same({ { "t-mid" }, { "t-b" } }, { effect.ready_now, effect.blocked_now })
  end)

  it("leaves claimed work alone, and says so", function()
    db:complete("a")
    db:claim("b")
    assert.same({ "t-b" }, db:insert("a", "b", { title = "Mid" }).effect.running_affected)
    assert.equal("done pending claimed ready", steps.states(db))
  end)

  it("refuses a cycle and adds nothing", function()
    steps.refuses("cycle", "t-a", db, "insert", "b", "a", { title = "Mid" })
    assert.equal("ready pending pending", steps.states(db))
  end)
end)

describe("amending", function()
  it("puts the newest text first", function()
    local db = steps.plan { { "a" } }
    assert.equal("Old", db:amend("a", "Old").description)
    assert.equal("New\n\nOld", db:amend("a", "New").description)
  end)
end)

describe("splitting", function()
  it("ends the claim, and the parent's edges cover the parts", function()
    local db = steps.plan { { "a" }, { "next", deps = { "a" } } }
    db:claim("a")
    assert.same({ "t-a" }, db:split({ tasks = NEW }).effect.running_affected)
    assert.equal("pending pending ready", steps.states(db))
    db:complete("new")
    assert.equal("done ready done", steps.states(db))
  end)

  it("refuses no parts", function()
    steps.refuses("bad_request", "no new tasks", steps.plan { { "a" } }, "split", "a", { tasks = {} })
  end)
end)

describe("changing course", function()
  local db
  before_each(function()
    db = steps.plan {
      { "p" },
      { "finished", parent = "p" },
      { "busy", parent = "p" },
      { "idle", parent = "p" },
      { "outside", deps = { "idle" } },
    }
    db:complete("finished", { result = "early" })
    db:claim("busy")
  end)

  it("replans only what nobody has started, and moves outside edges to the parent", function()
    assert.same({ "t-idle" }, db:replan("p", { tasks = NEW }).cancelled)
    assert.equal("pending done claimed cancelled pending ready", steps.states(db))
    assert.same({ "t-p feeds_into t-outside" }, edges(db))
  end)

  it("strands an outside task that the new work waits for", function()
    local report = db:replan("p", { tasks = { { title = "New", deps = { "outside" } } } })
    assert.same({ "t-outside" }, report.effect.stranded)
  end)

  it("does not pivot away from running work unless forced", function()
    steps.refuses("conflict", "t-busy is running", db, "pivot", "p", { tasks = NEW })
    assert.same({ "t-busy" }, db:pivot("p", { tasks = NEW, force = true }).effect.running_affected)
    assert.equal("pending done cancelled cancelled pending ready", steps.states(db))
  end)

  for keep_done, sources in pairs { [true] = { "t-finished", "t-new" }, [false] = { "t-new" } } do
    it(("hands on %s after a pivot with keep_done %s"):format(table.concat(sources, " and "), keep_done), function()
      db:pivot("p", { tasks = NEW, force = true, keep_done = keep_done })
      db:complete("new", { result = "late" })
      assert.same(sources, pluck(db:work_order("outside").handoff, "from_task"))
      assert.equal("early", db:get("finished").result)
    end)
  end

  it("previews on a dry-run handle, inside a transaction too, and leaves the id free", function()
    local states, events = steps.states(db), db:count_events()
    local preview = db:transaction(function()
      return db:with({ dry_run = true }):replan("p", { tasks = NEW })
    end)
    assert.same({ states, events }, { steps.states(db), db:count_events() })
    assert.same(preview, db:replan("p", { tasks = NEW }))
  end)
end)
