local cli = require "support.cli"
local http = require "support.http"
local mcp = require "support.mcp"
local pluck = require("support.plan").pluck
local workers = require "support.worker"

local has = require("support.plugins").has

local function plan()
  local box = cli.plan("a --requires-review", "b --requires-review", "gated --requires-approval")
  box:ok("done", "a", "--agent", "ann", "--result", "made a")
  box:ok("done", "b", "--agent", "ann")
  return box
end

describe("a review over MCP", function()
  for name, connect in pairs {
    stdio = mcp.start,
    http = function(box)
      return mcp.over_http(http.serve(box))
    end,
  } do
    it("takes a verdict only on the review that is held, by " .. name, function()
      local box = plan()
      local client = connect(box)
      has("a person's to give", client:refused("task_approve", { task_id = "t-a" }).message)
      local order = client:ok("go", { review = true })
      local handle = order.handle
      assert.same({ "in_review", "made a" }, { order.task.status, order.task.result })
      has("plandb_command", order.next_step)
      assert.equal(handle, client:ok("task_get_context", { handle = handle }).handle)
      for _, call in ipairs {
        { "task_approve", { task_id = "t-b" }, "a person's to give" },
        { "task_approve", { task_id = "t-gated", review = 1 }, "a person's to give" },
        { "task_approve", { task_id = "t-b", handle = handle }, "is not for the task" },
        { "task_approve", { task_id = "t-a", by = "admin" }, "holds no review" },
        { "task_approve", { handle = "t-a:1:ann" }, "a person's to give" },
        { "task_reject", { handle = handle }, "needs a comment" },
        { "task_done", { handle = handle }, "is for a review" },
      } do
        has(call[3], client:refused(call[1], call[2]).message)
      end
      client:ok("task_note", { handle = handle, content = "Looking" })
      client:ok("task_heartbeat", { handle = handle })
      assert.equal("ready", client:ok("task_reject", { task_id = "t-a", comment = "no" }).status)
      box:ok("done", "a", "--agent", "ann")
      local again = client:ok("go", { review = true }).handle
      has("already rejected", client:refused("task_approve", { handle = handle }).message)
      assert.equal("done", client:ok("command", { command = "approve", args = { handle = again } }).status)
    end)
  end

  it("is renewed while its client is there, and given again to a session that has its handle", function()
    local box = plan()
    local db, handle = box:open(), mcp.start(box, { "--lease", "3s" }):ok("go", { review = true }).handle
    local lease = db:reviews("a")[1].lease_until
    workers.await(function()
      return db:reviews("a")[1].lease_until > lease
    end, "a renewal")
    local event = require("plandb").json.encode { transcript_path = box:write("transcript", handle) }
    local reminder = box:ok("session-hook", { input = event })
    has(handle, reminder)
    has("plandb_task_approve", reminder)
  end)

  it("gives a runner's model only the verdicts and a note", function()
    local box = plan()
    box:ok("go", "--review", "--agent", "bob")
    local env = { PLANDB_AGENT = "bob", PLANDB_TASK_ID = "t-a", PLANDB_ATTEMPT = "0", PLANDB_REVIEW = "1" }
    local client = mcp.start(box, { "--tools", "task" }, { env = env })
    local tools = client:ask("tools/list").result.tools
    assert.same({ "plandb_task_approve", "plandb_task_reject", "plandb_task_note" }, pluck(tools, "name"))
    assert.is_nil(tools[1].inputSchema.required)
    assert.equal(-32602, client:ask("tools/call", { name = "plandb_task_done" }).error.code)
    has("only for the task t-a", client:refused("task_approve", { task_id = "t-b" }).message)
    client:ok("task_note", { content = "Looking" })
    assert.equal("done", client:ok("task_approve", { by = "admin", agent_id = "cy", review = 7 }).status)
    assert.equal("bob", box:json("show", "a").approved_by)
  end)
end)
