local cli = require "support.cli"
local http = require "support.http"

local has = require("support.plugins").has

describe("an agent's token", function()
  it("gives a verdict only on the review that it holds", function()
    local box = cli.plan("a --requires-review", "b --requires-review", "gated --requires-approval")
    local tokens = {}
    for _, name in ipairs { "ann", "bob", "cy" } do
      tokens[name] = { Authorization = "Bearer " .. box:json("token", "create", name).token }
    end
    box:ok("done", "a", "--agent", "ann")
    box:ok("done", "b", "--agent", "ann")
    local server = http.serve(box)
    local function refusal(name, path, body)
      return table.concat({ server:refusal("POST /api/" .. path, body, tokens[name]) }, ": ")
    end

    has("worked on t-a", refusal("ann", "go", { review = true, task_id = "t-a" }))
    assert.equal("t-a", server:ok("POST /api/go", { review = true }, tokens.bob).task.id)
    local before = cli.state(box)
    has("403 refused", refusal("cy", "tasks/t-a/approve"))
    has("not_holder", refusal("cy", "tasks/t-a/approve", { review = 1 }))
    has("cannot act as bob", refusal("cy", "tasks/t-a/approve", { review = 1, by = "bob" }))
    has("cannot act as admin", refusal("bob", "tasks/t-a/approve", { by = "admin" }))
    has("403 refused", refusal("bob", "tasks/t-b/approve"))
    has("not_holder", refusal("bob", "tasks/t-gated/approve", { review = 1 }))
    assert.equal(before, cli.state(box))

    server:ok("POST /api/tasks/t-a/heartbeat", nil, tokens.bob)
    assert.equal("ready", server:ok("POST /api/tasks/t-a/reject", { comment = "no" }, tokens.bob).status)
    box:ok("done", "a", "--agent", "ann")
    has("already rejected", refusal("bob", "tasks/t-a/approve"))
    server:ok("POST /api/go", { review = true }, tokens.bob)
    assert.equal("bob", server:ok("POST /api/tasks/t-a/approve", nil, tokens.bob).approved_by)
  end)
end)
