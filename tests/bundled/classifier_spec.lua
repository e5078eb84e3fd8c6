local cli = require "support.cli"
local plandb = require "plandb"

local function team(command, ...)
  local box = cli.plan(...)
  box:ok("agent", "register", "ana")
  box:ok("agent", "register", "bo")
  box:ok("plugin", "enable", "classifier", 'command=echo "$PLANDB_TASK_ID" >>asked; ' .. command)
  return box
end

describe("the classifier plugin", function()
  it("assigns a new task to the agent named last, unless --assign did", function()
    local box = team([[cat >input; printf 'I choose\n**Bo**.\r\n\n']])
    assert.equal("bo", box:json("add", "$(Task)", "--as", "a").assignee)
    assert.equal("$(Task)", plandb.json.decode(box:read("input")).task.title)
    assert.equal("ana", box:json("add", "Task", "--assign", "ana").assignee)
    assert.equal("t-a", box:json("go", "--agent", "bo").task.id)
    assert.equal("t-a\n", box:read("asked"))
  end)

  it("asks once while claims race, and lets only the chosen agent win", function()
    local box = team("echo bo", "a")
    local won = cli.race(box, 6, function(index)
      return "go", "--agent", index == 6 and "bo" or "ana"
    end)
    assert.same({ 6, "bo", "t-a\n" }, { #won, box:json("show", "a").agent_id, box:read("asked") })
  end)

  it("yields to an assignment made while it was asking", function()
    local box = team("plandb task update a --assign ana >/dev/null; echo bo")
    box:ok("add", "Task", "--as", "a")
    assert.equal("ana", box:json("show", "a").assignee)
  end)

  for command, why in pairs {
    ["echo default"] = "no agent is named",
    ["echo bo; false"] = "failed",
    ["sleep 600"] = "timed out",
  } do
    it("leaves the task open to all after: " .. command, function()
      local box = team(command)
      box:ok(
        "plugin",
        "enable",
        "classifier",
        "command=" .. command,
        why == "timed out" and "timeout=0.1" or "timeout=60"
      )
      assert.matches(why, box:run("add", "Task", "--as", "a").stderr)
      local order = box:json("go", "--agent", "ana")
      assert.same({ "t-a", 1 }, { order.task.id, #order.notes })
    end)
  end

  it("asks nothing during an import, and catches up on a tick", function()
    local box = team("echo bo")
    box:ok("import", box:write("plan.md", "- [ ] One\n- [ ] Two\n"))
    assert.is_nil(box:read("asked"))
    box:ok("monitor", "--once")
    assert.equal("bo", box:json("list")[1].assignee)
  end)
end)
