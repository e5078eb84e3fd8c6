local plan = require "support.plan"
local steps = require "support.steps"
local plandb = require "plandb"

local MIB = 1024 * 1024

local function text(size)
  return ("x"):rep(size)
end

local function json_string(size)
  return plandb.json.raw('"' .. text(size - 2) .. '"')
end

local function json_levels(depth)
  return plandb.json.raw(("["):rep(depth) .. ("]"):rep(depth))
end

describe("the limit", function()
  for _, case in ipairs {
    { "title", "1 KiB", 1024, text },
    { "description", "1 MiB", MIB, text },
    { "result", "16 MiB", 16 * MIB, json_string },
    { "result", "256", 256, json_levels },
  } do
    local field, named, limit, make = table.unpack(case)
    it(("of %s on a %s is exact"):format(named, field), function()
      local db = plan.new()
      db:add({ title = "a" }, { [field] = make(limit) })
      steps.refuses("limit", named, db, "add", { title = "b" }, { [field] = make(limit + 1) })
      assert.equal(1, db:count())
    end)
  end

  it("of 1 MiB on a note is exact", function()
    local db = steps.plan { { "a" } }
    db:note("a", text(MIB))
    steps.refuses("limit", "1 MiB", db, "note", "a", text(MIB + 1))
    assert.equal(1, #db:notes("a"))
  end)

  it("of 64 levels on nesting is exact", function()
    local db, deepest = plan.new(), nil
    for _ = 1, 64 do
      deepest = db:add({ title = "level", parent = deepest }).id
    end
    steps.refuses("limit", "64", db, "add", { title = "deeper", parent = deepest })
    db:complete(deepest)
    assert.equal(64, db:counts().done)
  end)

  it("on text is UTF-8 without NUL, stored exactly", function()
    local db, title = plan.new(), 'é 漢字 🙂 \'); -- `x`\n"y"'
    assert.equal(title, db:get(db:add { title = title }).title)
    steps.refuses("bad_request", "NUL", db, "add", { title = "a\0b" })
    steps.refuses("bad_request", "UTF-8", db, "add", { title = "a\xff" })
    steps.refuses("bad_request", "empty", db, "add", { title = " " })
  end)
end)
