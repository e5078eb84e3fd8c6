local plan = require "support.plan"
local steps = require "support.steps"
local plandb = require "plandb"

describe("a handoff", function()
  it("carries feeds_into results only, and lists suggestions as related", function()
    local db = steps.plan { { "a" }, { "b" }, { "c" }, { "d", deps = { "a", "b:blocks", "c:suggests" } } }
    for _, id in ipairs { "a", "b", "c" } do
      db:complete(id, { result = id })
    end
    local order = db:work_order("d")
    assert.same({ "a" }, plan.pluck(order.handoff, "result"))
    assert.same({ "t-c" }, plan.pluck(order.related))
  end)

  it("gives an ancestor's upstreams, and a composite as its leaves, each once", function()
    local db = steps.plan { { "up" }, { "x", parent = "up" }, { "y", parent = "up" }, { "p", deps = { "up" } } }
    db:add { title = "c", as = "c", parent = "p", deps = { "x" } }
    db:complete("y", { result = 2 })
    db:complete("x", { result = 1 })
    assert.same({ 1, 2 }, plan.pluck(db:work_order("c").handoff, "result"))
  end)

  for _, text in ipairs {
    '{"z":[],"a":{},"n":9007199254740993}',
    "1.10",
    "123456789012345678901234567890",
    "false",
    '"\\u00e9"',
  } do
    it("returns " .. text .. " as it was given", function()
      local db = steps.plan { { "a" }, { "b", deps = { "a" } } }
      db:complete("a", { result = plandb.json.raw(text) })
      assert.matches('"result":' .. text .. ",", plandb.json.encode(db:work_order("b").handoff), 1, true)
    end)
  end

  it("brings notes, and the unfinished tasks that declared the same files", function()
    local db = steps.plan { { "a", files = { "x.c" } }, { "b", files = { "./x.c" } }, { "c", files = { "x.c" } } }
    db:note("a", "mind the cache")
    db:complete("c")
    local order = db:work_order("a")
    assert.same({ "mind the cache" }, plan.pluck(order.notes, "content"))
    assert.same({ "t-b" }, plan.pluck(order.file_conflicts, "task_id"))
  end)
end)
