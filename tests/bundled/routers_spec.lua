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

describe("restrictions", function()
  local ROUTERS = {
    ["critical-path"] = 'require("plandb").use("critical-path")',
    ["a router that looks past its candidates"] = [[
      require("plandb").router("own", function(db)
        return db:list({ status = "ready" })[1]
      end)]],
  }

  local function plan_with(file, router)
    local box = sandbox.with_project()
    local db = box:open()
    db:register_agent("back", { skills = { "rust" } })
    db:register_agent("front", { skills = { "css" } })
    db:add { title = "Styles", as = "css", tags = { "css" } }
    db:add { title = "After the styles", deps = { "css" } }
    db:add { title = "Anyone's", as = "any" }
    db:add { title = "Anyone's too", as = "more" }
    box:write(".plandb/plugins/" .. file .. ".lua", router)
    box:ok("trust")
    return box
  end

  for name, router in pairs(ROUTERS) do
    for _, file in ipairs { "a-first", "z-last" } do
      it(("all hold under %s, in the file %s"):format(name, file), function()
        local box = plan_with(file, router)
        box:ok("plugin", "enable", "skills")
        box:ok("plugin", "enable", "wip-limit", "max=2")
        box:ok("plugin", "enable", "budget", "cap=1")
        assert.same({ "t-any", "t-more" }, { claimed(box, "back"), claimed(box, "back") })
        assert.equal("waiting", claimed(box, "front"))
        box:ok("done", "any")
        assert.same({ "waiting", "t-css" }, { claimed(box, "back"), claimed(box, "front") })
        box:ok("done", "css", "--usage", '{"cost": 1}')
        assert.matches("budget is spent", box:refused("go", "--agent", "front").message)
      end)
    end
  end

  it("hold when their plugins are ejected", function()
    local box = plan_with("a-first", ROUTERS["critical-path"])
    for _, name in ipairs { "skills", "wip-limit", "budget" } do
      box:ok("plugin", "eject", name)
    end
    assert.same({ "t-any", "t-more", "waiting" }, { claimed(box, "back"), claimed(box, "back"), claimed(box, "back") })
    box:ok("done", "any", "--result", '{"cost": 100}')
    assert.matches("100 of 100", box:refused("go", "--agent", "front").message)
  end)
end)
