local plandb = require "plandb"
local sandbox = require "support.sandbox"

local function claimed(box, agent)
  local order = box:json("go", "--agent", agent)
  return order.task ~= plandb.json.null and order.task.id or order.reason
end

describe("the critical-path plugin", function()
  it("hands out the head of the longest chain, ahead of a higher priority", function()
    local box = sandbox.with_project()
    box:ok("add", "Urgent", "--as", "urgent", "--priority", "9")
    box:ok("add", "Head", "--as", "head")
    box:ok("add", "Tail", "--dep", "head")
    box:ok("plugin", "enable", "critical-path")
    assert.same({ "t-head", "t-urgent" }, { claimed(box, "a1"), claimed(box, "a2") })
  end)

  it("chooses only among what the agent may have", function()
    local box = sandbox.with_project()
    box:ok("add", "Head", "--as", "head", "--assign", "other")
    box:ok("add", "Tail", "--dep", "head")
    box:ok("add", "Short", "--as", "short")
    box:ok("plugin", "enable", "critical-path")
    assert.same({ "t-short", "waiting" }, { claimed(box, "a1"), claimed(box, "a1") })
  end)
end)

describe("the wip-limit plugin", function()
  local function plan_of(count, ...)
    local box = sandbox.with_project()
    for index = 1, count do
      box:ok("add", "Task", "--as", tostring(index))
    end
    box:ok("plugin", "enable", "wip-limit", ...)
    return box
  end

  it("holds its limit against racing agents, none of which gets an error", function()
    local box, racers = plan_of(8, "max=2"), {}
    for index = 1, 8 do
      racers[index] = box:start("go", "--agent", "a" .. index)
    end
    for _, racer in ipairs(racers) do
      assert.equal(0, racer:wait().code, racer.stderr)
    end
    assert.equal(2, box:json("status").running)
  end)

  it("refuses a claim by id at the limit, and wakes a waiter when there is room", function()
    local box = plan_of(2, "max=1")
    box:ok("go", "--agent", "a1")
    assert.equal("refused", box:refused("claim", "2", "--agent", "a2").code)
    local waiter = box:start("go", "--wait", "--agent", "a2")
    box:ok("done", "--agent", "a1")
    assert.matches("^t%-2", waiter:wait().stdout)
  end)

  it("limits each agent", function()
    local box = plan_of(3, "per_agent=1")
    assert.same({ "t-1", "waiting", "t-2" }, { claimed(box, "a1"), claimed(box, "a1"), claimed(box, "a2") })
  end)

  it("is not enabled with a bad setting", function()
    local box = sandbox.with_project()
    assert.matches("max must be", box:refused("plugin", "enable", "wip-limit", "max=many").message)
    assert.is_nil(box:read(".plandb/plugins/wip-limit.lua"))
  end)
end)

describe("the skills plugin", function()
  local function team(...)
    local box = sandbox.with_project()
    local db = box:open()
    db:register_agent("back", { skills = { "Rust" } })
    db:register_agent("front", { skills = { "css" } })
    db:add { title = "Anyone's", as = "any", tags = { "urgent" } }
    db:add { title = "Styles", as = "css", tags = { "css" } }
    db:add { title = "Server", as = "rust", tags = { "rust" } }
    box:ok("plugin", "enable", "skills", ...)
    return box
  end

  it("gives an agent its own work first, then anyone's, and never another's", function()
    local box = team()
    assert.same({ "t-rust", "t-any", "waiting" }, { claimed(box, "back"), claimed(box, "back"), claimed(box, "back") })
    assert.equal("t-css", claimed(box, "front"))
  end)

  it("gives another's work last when it is not strict", function()
    local box = team("strict=false")
    assert.same({ "t-rust", "t-any", "t-css" }, { claimed(box, "back"), claimed(box, "back"), claimed(box, "back") })
  end)
end)
