local cli = require "support.cli"
local pluck = require("support.plan").pluck
local process = require "support.process"

describe("gates on the command line", function()
  local box
  before_each(function()
    box = cli.plan("a")
    box:ok("go", "--agent", "ann")
  end)

  local function ask_and_wait()
    local asker = box:start("ask", "Drop the table?", "--wait", "--agent", "ann")
    process.wait_until(function()
      assert(not asker.code, asker.stderr)
      return box:json("approvals")[1]
    end, "the request")
    return asker
  end

  for line, outcome in pairs {
    ["task approve t-a --by lead"] = { 0, "approved by lead" },
    ["task reject t-a --comment never"] = { 1, "rejected by admin: never" },
    ["task cancel t-a"] = { 1, "withdrawn" },
  } do
    it(("end ask --wait with %d after %s"):format(outcome[1], line), function()
      local asker = ask_and_wait()
      box:ok(cli.words(line))
      assert.equal(outcome[1], asker:wait().code)
      assert.matches(outcome[2], asker.stdout)
    end)
  end

  it("fail a wait that runs out, and leave the request open", function()
    assert.equal(1, box:run("ask", "Drop it?", "--wait=10ms", "--agent", "ann").code)
    assert.same({ 1, "open" }, cli.fields(box:json("ask", "Drop it?", "--agent", "ann"), "number status"))
  end)

  it("date a question from its asking, whatever the asker does next", function()
    local asked = box:json("ask", "Drop it?", "--agent", "ann")
    box:ok("heartbeat", "--agent", "ann", { env = { PLANDB_NOW = tostring(box:open():clock() + 5000) } })
    assert.equal(asked.created_at, box:json("report").needs[1].since)
  end)

  it("keep the answer for an asker that was killed, and give it once", function()
    local asker = ask_and_wait()
    asker:kill("sigkill")
    asker:wait()
    box:ok("task", "approve", "t-a")
    assert.equal(0, box:run("ask", "Drop the table?", "--wait=10ms", "--agent", "ann").code)
    assert.equal(1, box:run("ask", "Drop the table?", "--wait=10ms", "--agent", "ann").code)
  end)

  it("list approvals, reviews and questions until each has its verdict", function()
    box:ok("add", "Deploy", "--as", "b", "--requires-approval")
    box:ok("add", "Write", "--as", "c", "--requires-review")
    box:ok("done", "t-c", "--agent", "bob")
    box:ok("ask", "Drop it?", "--agent", "ann")
    local gates = {}
    for _, entry in ipairs(box:json("approvals")) do
      gates[entry.task_id] = entry.gate
    end
    assert.same({ ["t-a"] = "question", ["t-b"] = "approval", ["t-c"] = "review" }, gates)
    assert.matches("Drop it?", box:ok("approvals"), 1, true)
    for id in pairs(gates) do
      assert.equal(1, box:json("task", "approve", id).updated)
    end
    assert.same({}, box:json("approvals"))
  end)

  for _, damage in ipairs { "UPDATE tasks SET asking = 0", "DELETE FROM asks" } do
    it(("are mended by doctor after %s #sqlite"):format(damage), function()
      box:ok("ask", "Drop it?", "--agent", "ann")
      box:sql(damage)
      assert.equal("asking", pluck(box:open():audit(), "check")[1])
      box:ok("doctor", "--fix")
      box:ok("doctor")
      assert.equal(tonumber(box:sql("SELECT count(*) FROM asks")), #box:json("approvals"))
    end)
  end
end)
