local plan = require "support.plan"
local steps = require "support.steps"

describe("a deadlock", function()
  it("is refused with the cycle printed, and nothing changed", function()
    local db = steps.plan { { "a" }, { "b", deps = { "a" } }, { "c", deps = { "b" } } }
    db.now = db.now + 1
    local events = db:count_events()
    local message = steps.refuses("cycle", "t-a cannot wait for t-c", db, "add_dep", "a", "c").message
    for _, edge in ipairs { "t-a -> t-b", "t-b -> t-c", "t-c -> t-a" } do
      assert.matches(edge, message, 1, true)
    end
    assert.same({ 2, events }, { #db:edges(), db:count_events() })
  end)

  it("is found between a task and itself, its ancestor or its descendant", function()
    local db = steps.plan { { "top" }, { "mid", parent = "top" }, { "leaf", parent = "mid" } }
    steps.refuses("cycle", "t-leaf", db, "add_dep", "leaf", "leaf")
    steps.refuses("cycle", "t-top contains t-mid", db, "add_dep", "leaf", "top")
    steps.refuses("cycle", "t-mid contains t-leaf", db, "add_dep", "top", "leaf")
    steps.refuses("cycle", "t-top", db, "add", { title = "new", parent = "mid", deps = { "top" } })
  end)

  it("is found through the hierarchy", function()
    local db = steps.plan { { "x" }, { "p", deps = { "x" } }, { "c", parent = "p" } }
    steps.refuses("cycle", "t-p contains t-c", db, "add_dep", "x", "c")
  end)

  it("is not seen where the children of two composites merely interleave", function()
    local db = steps.plan { { "p" }, { "q" }, { "p1", parent = "p" }, { "q1", parent = "q", deps = { "p1" } } }
    assert.equal("pending", db:add({ title = "p2", parent = "p", deps = { "q1" } }).status)
  end)

  it("ignores a suggestion until it starts to hold", function()
    local db = steps.plan { { "a" }, { "b", deps = { "a" } } }
    assert.is_true(db:add_dep("a", "b", { kind = "suggests" }).added)
    steps.refuses("cycle", "t-b", db, "add_dep", "a", "b", { kind = "blocks" })
  end)

  it("undoes a whole batch, and blames the task that closed it", function()
    local db = plan.new()
    local tasks = { { title = "a", deps = { 2 } }, { title = "b", deps = { 1 } } }
    assert.equal(2, steps.refuses("cycle", "'a' -> 'b' -> 'a'", db, "add_many", { tasks = tasks }).item)
    assert.equal(0, db:count())
  end)
end)
