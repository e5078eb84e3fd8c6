local plan = require "support.plan"
local steps = require "support.steps"

describe("an id", function()
  it("is a prefix and four characters", function()
    local db = plan.new()
    assert.matches("^t%-[a-z0-9][a-z0-9][a-z0-9][a-z0-9]$", db:add({ title = "a" }).id)
    assert.matches("^p%-[a-z0-9][a-z0-9][a-z0-9][a-z0-9]$", db:get_project().id)
  end)

  it("can be chosen, once, from plain characters", function()
    local db = steps.plan { { "api" } }
    assert.equal("t-api", db:get("api").id)
    steps.refuses("conflict", "already used", db, "add", { title = "x", as = "t-api" })
    for _, name in ipairs { "a b", "a:b", "-a", "é" } do
      steps.refuses("bad_request", "cannot be a task id", db, "add", { title = "x", as = name })
    end
  end)

  it("gets a suggestion when wrong, and is not acted on", function()
    local db = steps.plan { { "schema" }, { "api" } }
    steps.refuses("not_found", "did you mean t-schema", db, "complete", "t-shema")
    steps.refuses("not_found", "unset", db, "complete", "null")
    steps.refuses("not_found", "unset", db, "complete", "")
    assert.equal("ready ready", steps.states(db))
  end)
end)
