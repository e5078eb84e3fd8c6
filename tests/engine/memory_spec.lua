local plan = require "support.plan"
local steps = require "support.steps"

describe("an artifact", function()
  it("keeps any bytes, and is replaced by name", function()
    local db = steps.plan { { "a" } }
    local first = db:write_artifact("a", "out", "")
    assert.equal("", db:read_artifact("a", "out").content)
    db:write_artifact("a", "out", "\0\xff\r\n")
    assert.equal("\0\xff\r\n", db:get_artifact(first.id).content)
    assert.same({ 4 }, plan.pluck(db:artifacts("a"), "size_bytes"))
    steps.refuses("not_found", "no artifact named", db, "read_artifact", "a", "other")
  end)

  it("is offered across feeds_into edges only", function()
    local db = steps.plan { { "a" }, { "b" }, { "c", deps = { "a", "b:blocks" } } }
    for _, id in ipairs { "a", "b" } do
      db:write_artifact(id, id, "x")
      db:complete(id)
    end
    assert.same({ "a" }, plan.pluck(db:work_order("c").artifacts, "name"))
  end)
end)

describe("the context of a claim", function()
  it("is the task's own, then rare words before common ones, and five at most", function()
    local db = steps.plan { { "a", description = "Rotate the service tokens" } }
    local own, rare = db:add_context("Unrelated words", { task_id = "a" }), db:add_context("A token expires")
    for index = 1, 30 do
      db:add_context("The service is number " .. index)
    end
    local brought = plan.pluck(db:work_order("a").relevant_context)
    assert.same({ own.id, rare.id, 5 }, { brought[1], brought[2], #brought })
  end)

  it("leaves out what is unrelated, pruned or in another project", function()
    local db = steps.plan { { "tokens" } }
    db:add_context("Bananas are yellow")
    db:prune(db:add_context("Tokens expire").id)
    local other = db:with { project = db:create_project("other", { use = false }).id }
    other:add_context("Tokens last")
    assert.same({}, db:with({ project = "test" }):work_order("tokens").relevant_context)
    assert.same({ "context" }, plan.pluck(other:search("tokens"), "source"))
  end)
end)

describe("search", function()
  it("finds tasks, notes and context, and follows an edit", function()
    local db = steps.plan { { "a", description = "Caching layer" } }
    db:note("a", "The cache is cold")
    db:add_context("Caches lie")
    assert.equal(3, #db:search("CACHE"))
    db:update("a", { description = "Zebra" })
    assert.equal(2, db:count_matches("cache"))
    assert.same({ "t-a" }, plan.pluck(db:search("zebra")))
  end)

  it("finds results, errors, questions and answers, each once", function()
    local db = steps.plan { { "a" }, { "b", max_retries = 0 } }
    db:add { title = "Choose MIT" }
    db:claim("a", { agent = "ann" })
    db:ask("Is MIT fine?", { agent = "ann" })
    db:run("answer", { task_id = "a", text = "Yes, MIT" })
    db:complete("a", { result = { licence = "Chosen:\nMIT" } })
    db:fail("b", "No MIT header")
    db:add { title = "Submit" }
    local sources = plan.pluck(db:search("mit"), "source")
    assert.equal("task", sources[1])
    table.sort(sources)
    assert.same({ "answer", "error", "question", "result", "task" }, sources)
    assert.same({ 5, 2 }, { db:count_matches("mit"), #db:search("mit", { limit = 2 }) })
    assert.same({}, db:search("it1"))
  end)

  it("reads a result as it reads a title, and shows where it matches", function()
    local db = steps.plan { { "a" } }
    local report = {}
    require("plandb").json.attach(report, "result", '"' .. ("word "):rep(100) .. [[Caching policies \u0041rchived"]])
    db:complete("a", report)
    for _, query in ipairs { "CACHES", "policy", "archiv", "nothing cached" } do
      assert.matches("^%.%.%.word .*Caching policies Archived$", db:search(query)[1].excerpt)
    end
    assert.same({}, db:search("ching"))
  end)

  it("never reads words as query syntax", function()
    local db = plan.new()
    db:add_context("needle")
    for _, query in ipairs { '"needle', "NOT needle", "title:needle", "needle AND (", "NEAR(needle", "-needle* “ —" } do
      assert.equal(1, #db:search(query), query)
    end
    assert.same({}, db:search('*"'))
  end)
end)
