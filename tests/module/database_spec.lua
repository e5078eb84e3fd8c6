local plan = require "support.plan"
local steps = require "support.steps"
local plandb = require "plandb"
local sandbox = require "support.sandbox"

describe("the module", function()
  it("runs a plan from a script #sqlite", function()
    local box = sandbox.new()
    do
      local db <close> = plandb.open(box:path(".plandb.db"), { create = true })
      db:create_project("shop")
      db:transaction(function()
        local schema = db:add { title = "Design the schema", as = "schema" }
        db:add { title = "Build the API", deps = { schema.id } }
      end)
      local task = db:claim { agent = "a1" }
      db:start(task.id, { agent = "a1" })
      db:complete(task.id, { agent = "a1", result = { tables = 3 } })
    end
    assert.equal(3, box:json("go").handoff[1].result.tables)
  end)

  it("rolls back an inner transaction alone, and returns the outer one's values", function()
    local db = plan.new()
    local values = table.pack(db:transaction(function()
      db:add { title = "kept" }
      assert.has_error(function()
        db:transaction(function()
          db:add { title = "lost" }
          error("stop", 0)
        end)
      end, "stop")
      steps.refuses("not_found", "nowhere", db, "add", { title = "refused", deps = { "nowhere" } })
      return 1, nil
    end))
    assert.same({ 1, n = 2 }, values)
    assert.same({ "kept" }, plan.pluck(db:list(), "title"))
    assert.equal("ready", steps.states(db))
  end)

  it("rolls back a finished inner transaction with the outer one", function()
    local db = plan.new()
    steps.refuses("refused", "no", db, "transaction", function()
      db:transaction(function()
        db:add { title = "lost" }
      end)
      plandb.refuse("no")
    end)
    assert.equal(0, db:counts().total)
  end)

  it("raises tables that print well", function()
    local failure = plan.refusal(plandb.refuse, "not today", "try tomorrow")
    assert.same({ code = "refused", message = "not today", hint = "try tomorrow" }, failure)
    assert.equal("> refused: not today (try tomorrow)", "> " .. failure)
  end)

  it("names the argument that is wrong", function()
    local db, loop = plan.new(), {}
    loop[1] = loop
    local wrong = { title = 5, priority = 1.5, requires_review = "yes", metadata = 3, description = print, tags = loop }
    for field, value in pairs(wrong) do
      steps.refuses("bad_request", field, db, "add", { title = "a" }, { [field] = value })
    end
    steps.refuses("bad_request", "did you mean 'title'", db, "add", { titel = "a" })
    steps.refuses("bad_request", "argument 1", db, "add", "a")
    assert.matches("colon", plan.refusal(db.add, { title = "a" }).message)
    plan.refusal(db.add, db, { title = "a", result = loop })
    assert.equal(0, db:count())
  end)

  it("refuses to write in a snapshot, or to work once closed", function()
    local db = plan.new()
    plan.refusal(db.snapshot, db, function()
      db:add { title = "a" }
    end)
    db:close()
    assert.matches("closed", plan.refusal(db.list, db).message)
  end)
end)
