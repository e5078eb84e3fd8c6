local steps = require "support.steps"

describe("projects", function()
  local db
  before_each(function()
    db = steps.plan { { "a" } }
    db:create_project("other")
  end)

  it("share neither work nor dependencies", function()
    assert.is_nil(db:claim())
    steps.refuses("bad_request", "belongs to project", db, "add", { title = "b", deps = { "a" } })
    assert.equal("t-a", db:claim({ project = "test" }).id)
  end)

  it("are chosen for the file, or by a named agent for itself", function()
    db:use_project("test", { agent = "ann" })
    assert.same({ "test", "other" }, { db:get_project({ agent = "ann" }).name, db:get_project({ agent = "bob" }).name })
    db:use_project("test")
    assert.equal("test", db:get_project({ agent = "bob" }).name)
    steps.refuses("not_found", "did you mean other", db, "use_project", "othr")
  end)

  it("are found again rather than doubled", function()
    assert.is_true(db:create_project("test").existed)
    steps.refuses("conflict", "another active project", db, "update_project", { name = "other" })
    assert.equal(2, #db:projects())
  end)

  it("can be read but not changed once archived", function()
    db:update_project { project = "test", status = "archived" }
    steps.refuses("refused", "archived", db, "complete", "a")
    assert.equal("ready", db:get("a").status)
  end)
end)
