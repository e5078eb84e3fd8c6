local cli = require "support.cli"
local plugins = require "support.plugins"

local fixture, has = plugins.fixture, plugins.has

describe("a before hook", function()
  it("accepts by returning", function()
    assert.equal("One", plugins.plan(fixture("accept")):json("add", "One").title)
  end)

  it("refuses in its own words", function()
    local box = plugins.plan(fixture("refuse"))
    local failure = box:refused("add", "One")
    assert.same({ "refused", "no room for One" }, { failure.code, failure.message })
    has("team.lua:4", failure.hint)
    assert.equal("", plugins.titles(box))
  end)

  it("changes the arguments", function()
    assert.same({ "ONE", 7 }, cli.fields(plugins.plan(fixture("change")):json("add", "One"), "title priority"))
  end)

  it("refuses a whole import", function()
    local box = plugins.plan [[plandb.before("add", function(_, task) assert(task.title ~= "Y", "not Y") end)]]
    box:write("plan.yaml", "tasks:\n- title: X\n- title: Y\n")
    has("not Y", box:refused("import", "plan.yaml").message)
    assert.equal("", plugins.titles(box))
  end)

  it("on cancel protects a task on every route", function()
    local box = plugins.plan(
      [[plandb.before("cancel", function(_, task) assert(task.id ~= "t-keep", "not that one") end)]],
      "up",
      "gate --requires-approval",
      "keep --parent gate --dep up",
      "spare"
    )
    local before = cli.state(box)
    for _, line in ipairs {
      "cancel keep",
      "cancel gate",
      "cancel up --cascade",
      "replan gate --subtasks X",
      "pivot gate --subtasks X",
      "reject gate",
      "delete gate",
    } do
      has("not that one", box:refused(cli.words(line)).message)
    end
    assert.equal(before, cli.state(box))
    assert.equal(1, box:json("cancel", "spare", "--cascade").cancelled)
  end)

  it("that refuses a late report does not hide that the task is lost, nor lose its result", function()
    local box = plugins.plan([[plandb.before("complete", function() plandb.refuse("tests fail") end)]], "a")
    cli.set_clock(box, 0)
    box:ok("go", "--agent", "ann", "--lease", "1")
    cli.set_clock(box, 5)
    box:ok("go", "--agent", "bob")
    assert.equal("not_holder", box:refused("done", "a", "--agent", "ann", "--result", "hours of work").code)
    has("hours of work", box:ok("notes", "a"))
    assert.equal("tests fail", box:refused("done", "a", "--agent", "bob", "--result", "mine").message)
    assert.equal("running", cli.status(box, "t-a"))
  end)

  it("that refuses the next claim leaves the report standing", function()
    local box = plugins.plan([[plandb.before("claim", function() plandb.refuse("enough") end)]], "a", "b")
    assert.equal("enough", box:json("done", "t-a", "--next").next.error.message)
    assert.same({ "done", "ready" }, { cli.status(box, "t-a"), cli.status(box, "t-b") })
  end)
end)

describe("hooks fire once, outside the write lock,", function()
  local ADDED, PARTS = "add X,task_created X", "add X,add Y,task_created X,task_created Y"
  for route, case in pairs {
    ["add"] = { "plandb add X", ADDED },
    ["a script"] = { [[plandb run -e 'plandb.open():add { title = "X" }']], ADDED },
    ["db:run"] = { [[plandb run -e 'plandb.open():run("add", { title = "X" })']], ADDED },
    ["import"] = { "plandb import plan.yaml", PARTS },
    ["create-batch"] = { "plandb task create-batch --file plan.yaml", PARTS },
    ["split"] = { "plandb split t-a --into 'X, Y'", "split Task a," .. PARTS },
    ["decompose"] = { "plandb task decompose t-a --file parts.yaml", "decompose Task a," .. PARTS },
    ["insert"] = { "plandb task insert --after t-a --title X", "insert Task a," .. ADDED },
    ["amend"] = { "plandb task amend t-a --prepend Note", "amend Task a" },
    ["cancel"] = { "plandb task cancel t-b", "cancel Task b" },
    ["fail"] = { "plandb go --no-plugins && plandb task fail t-a --error no", "fail Task a" },
    ["go"] = { "plandb go", "claim Task a,task_claimed Task a" },
    ["task claim"] = { "plandb task claim t-a", "claim Task a,task_claimed Task a" },
    ["task next"] = { "plandb task next --claim", "claim Task a,task_claimed Task a" },
    ["done --next"] = {
      "plandb go --no-plugins && plandb done --next",
      "complete Task a,task_completed Task a,claim Task b,task_claimed Task b",
    },
  } do
    it("for " .. route, function()
      local box = plugins.plan(fixture("journal"), "a", "b --dep t-a")
      box:write("plan.yaml", "tasks:\n- title: X\n- title: Y\n")
      box:write("parts.yaml", "subtasks:\n- title: X\n- title: Y\n")
      local done = box:shell(case[1])
      assert.same({ 0, "" }, { done.code, done.stderr })
      assert.equal(case[2] .. ",", (box:read("journal.txt"):gsub("\n", ",")))
    end)
  end
end)

describe("an on hook", function()
  it("waits for a transaction's commit, and never hears of what was rolled back", function()
    local box = plugins.plan [[plandb.on("task_created", function(db, event) print(db:get(event.task_id).title) end)]]
    local script = [[local db = plandb.open()
      db:transaction(function()
        db:add { title = "kept" }
        pcall(db.transaction, db, function() db:add { title = "inner" } error("no") end)
        io.stderr:write("committing\n")
      end)
      pcall(db.transaction, db, function() db:add { title = "outer" } error("no") end)]]
    assert.equal("committing\nkept\n", box:run("run", "-e", script).stderr)
  end)

  it("hears nothing of what-if, in which a before hook's writes are undone too #sqlite", function()
    local box = plugins.plan(
      [[plandb.on("*", function() print("event") end)
        plandb.before("cancel", function(db) print("asked") db:add { title = "X" } db:store("team"):set("k", 1) end)]],
      "a"
    )
    local before = box:sql(".dump")
    local done = box:run("what-if", "cancel", "t-a")
    assert.same({ 0, "asked\n" }, { done.code, done.stderr })
    assert.equal(before, box:sql(".dump"))
  end)

  it("may name any event that the engine writes", function()
    local known = " " .. require "plandb.runtime.plugins.event_types" .. " "
    local pipe <close> = io.popen("cat $(find src/engine -name '*.c')")
    local sources, names, unknown = pipe:read("a"), {}, {}
    for call in sources:gmatch("record_event%(op, ([^\n]*)") do
      names[#names + 1] = call:match('^"([%l_]+)"')
    end
    -- The others reach record_event through a variable, and are known by their form.
    for subject, verb in sources:gmatch('"(%l+)_([%l_]*ed)"') do
      names[#names + 1] = known:find(" " .. subject .. "_") and subject .. "_" .. verb or nil
    end
    for _, name in ipairs(names) do
      unknown[#unknown + 1] = not known:find(" " .. name .. " ", 1, true) and name or nil
    end
    assert.is_true(#names > 20)
    assert.same({}, unknown)
  end)

  it("on a misspelt event fails at loading", function()
    has("did you mean task_completed?", plugins.plan('plandb.on("task_complete", print)'):refused("add", "X").message)
  end)
end)

describe("a router", function()
  local function routed(...)
    local code = {}
    for index, body in ipairs { ... } do
      code[index] = ('plandb.router("r%d", function(db, agent, candidates) %s end)'):format(index, body)
    end
    return plugins.plan(table.concat(code, "\n"), "a", "b --kind test", "c --dep t-a")
  end
  local TESTS_FIRST = 'for task in candidates do if task.kind == "test" then return task end end'

  it("passes with nil to the next router, and the last to the queue", function()
    local box = routed("", TESTS_FIRST)
    assert.equal("t-b", box:json("go").task.id)
    assert.equal("t-a", box:json("go").task.id)
  end)

  it("gives nothing with false", function()
    local box = routed("return false", TESTS_FIRST)
    box:ok("go")
    assert.equal("0", box:sql("SELECT count(*) FROM tasks WHERE status = 'running'"))
  end)

  it("refuses the claim when it throws", function()
    has("team.lua:1: the router r1 failed: oops", routed('error("oops")'):refused("go").message)
  end)

  it("cannot hand out a task that is not ready", function()
    local box = routed('return db:get("t-c")')
    assert.equal("refused", box:refused("go").code)
    assert.equal("pending", cli.status(box, "t-c"))
  end)

  it("is asked again when it loses a race", function()
    local box = routed [[local task = candidates()
      if task.id == "t-a" then os.execute("plandb go --agent rival --no-plugins") end
      return task]]
    assert.equal("t-b", box:json("go", "--agent", "me").task.id)
    assert.equal("rival", box:json("show", "t-a").agent_id)
  end)

  it("sees every candidate once, in queue order", function()
    local box = plugins.plan [[plandb.router("all", function(_, _, candidates)
      local count = 0
      for task in candidates do count = count + 1 assert(task.title == "Task " .. count) end
      print(count, candidates())
    end)]]
    box:ok("--no-plugins", "run", "-e", 'local db = plandb.open() for n = 1, 85 do db:add { title = "Task " .. n } end')
    assert.equal("85\tnil\n", box:run("go").stderr)
  end)
end)
