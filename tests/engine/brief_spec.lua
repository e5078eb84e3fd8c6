local cli = require "support.cli"
local json = require "plandb.base.json"
local plan = require "support.plan"
local steps = require "support.steps"

local MEBIBYTE = 1 << 20

describe("the brief of a work order", function()
  it("has the project's description, and each ancestor's description, acceptance and notes, nearest first", function()
    local db = steps.plan {
      { "shop", description = "Sell hats", post_condition = "A hat is sold" },
      { "api", parent = "shop", description = "Use REST" },
      { "route", parent = "api" },
    }
    db:update_project { description = "For the milliner" }
    db:note("shop", "first")
    db:note("shop", "second")
    local brief = db:work_order("route").brief
    assert.same({ id = db:get_project().id, name = "test", description = "For the milliner" }, brief.project)
    assert.same({ "t-api", "t-shop" }, plan.pluck(brief.ancestors))
    assert.same({ "Use REST", "Sell hats" }, plan.pluck(brief.ancestors, "description"))
    assert.equal("A hat is sold", brief.ancestors[2].post_condition)
    assert.same({ "first", "second" }, plan.pluck(brief.ancestors[2].notes, "content"))
    assert.is_nil(brief.ancestors[2].more_notes)
  end)

  it("keeps short texts whole, and shares the room equally among long ones, cut between characters", function()
    local db = steps.plan {
      { "a", description = ("語"):rep(100000), post_condition = ("p"):rep(3000) },
      { "b", parent = "a", description = ("語"):rep(10000) },
      { "c", parent = "b" },
    }
    db:note("a", "short")
    db:note("a", ("語"):rep(100000))
    local b, a = table.unpack(db:work_order("c").brief.ancestors)
    assert.equal(("p"):rep(3000), a.post_condition)
    assert.equal(("語"):rep(6500 // 3) .. "\n[cut; all of it: plandb show t-a]", a.description)
    assert.equal(("語"):rep(6500 // 3) .. "\n[cut; all of it: plandb show t-b]", b.description)
    assert.equal("short", a.notes[1].content)
    assert.equal(("語"):rep(5995 // 3) .. "\n[cut; all of it: plandb show t-a]", a.notes[2].content)
  end)

  it("marks a text as cut only if it is", function()
    local db = steps.plan { { "a" }, { "b", parent = "a" } }
    for _, case in ipairs { { ("x"):rep(16000), false }, { ("x"):rep(16001), true }, { ("😀"):rep(4001), true } } do
      local whole, is_cut = table.unpack(case)
      db:update("a", { description = whole })
      local expected = is_cut and whole:sub(1, 16000) .. "\n[cut; all of it: plandb show t-a]" or whole
      assert.equal(expected, db:work_order("b").brief.ancestors[1].description)
    end
  end)

  it("has the latest of many notes, and says where the others are", function()
    local db = steps.plan { { "a" }, { "b", parent = "a" } }
    for index = 1, 50 do
      db:note("a", "note " .. index)
    end
    local a = db:work_order("b").brief.ancestors[1]
    assert.same({ 40, "note 11", "note 50" }, { #a.notes, a.notes[1].content, a.notes[40].content })
    assert.equal("plandb notes t-a", a.more_notes)
    assert.equal(50, #db:work_order("b", { full = true }).brief.ancestors[1].notes)
  end)

  it("stays small under the deepest nesting of the longest descriptions, and leaves out no ancestor", function()
    local db, parent = plan.new(), nil
    for _ = 1, 63 do
      parent = db:add({ title = "Level", parent = parent, description = ("-"):rep(MEBIBYTE) }).id
    end
    local brief = db:work_order(db:add { title = "Leaf", parent = parent }).brief
    assert.equal(63, #brief.ancestors)
    assert.is_true(#json.encode(brief) < 32000)
  end)

  it("is in the text of an order, from the project inwards, and whole with --full", function()
    local box, long = cli.plan("a --post Passes", "b --parent a", "c --parent b"), ("long "):rep(5000) .. "END"
    assert.not_matches("brief", cli.plan("alone"):ok("go"))
    box:ok("project", "update", "--description", "Hats")
    box:ok("update", "b", "--description", long)
    box:ok("note", "a", "Mind the cache", "--agent", "ann")
    local order = box:ok("go")
    assert.matches("Hats.*%(acceptance%): Passes.*note by ann:%s+Mind the cache.*long long", order)
    assert.matches("[cut; all of it: plandb show t-b]", order, 1, true)
    assert.not_matches("END", order)
    assert.matches(long, box:ok("resume", "--full"), 1, true)
    box:ok("pause")
    assert.matches(long, box:ok("go", "--full"), 1, true)
  end)
end)
