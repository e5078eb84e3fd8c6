local cli = require "support.cli"
local json = require "plandb.base.json"
local sandbox = require "support.sandbox"

describe("the budget plugin", function()
  it("counts costs from before it was on and from runs without it, and refuses claims at the cap", function()
    local box = sandbox.with_project()
    for index = 1, 5 do
      box:ok("add", "Task", "--as", tostring(index))
    end
    box:ok("done", "1", "--result", '{"cost": 4}')
    box:ok("plugin", "enable", "budget", "cap=10")
    box:ok("go")
    box:ok("done", "--result", "text with no cost")
    box:ok("done", "3", "--no-plugins", "--result", '{"cost": 2.5}')
    assert.equal(6.5, box:json("budget").spent)

    box:ok("go")
    local reply = box:json("done", "--next", "--result", '{"cost": 3.5}')
    assert.same({ "done", "refused" }, { reply.completed.status, reply.next.reason })
    assert.matches("10 of 10", box:refused("go").message)
    box:ok("plugin", "enable", "budget", "cap=11")
    assert.equal("t-5", box:json("go").task.id)
  end)

  it("counts each attempt at reviewed work once, rejected or not", function()
    local box = sandbox.with_project()
    box:ok("plugin", "enable", "budget")
    box:ok("add", "Task", "--as", "a", "--requires-review")
    for _, verdict in ipairs { "reject", "approve" } do
      box:ok("go")
      box:ok("done", "--result", '{"cost": 4}')
      box:ok(verdict, "a")
    end
    assert.equal(8, box:json("budget").spent)
  end)

  it("counts the usage of failed attempts, and a result's cost only where there is none", function()
    local box = cli.plan("a --retry-delay-ms 0", "b", "c", "d")
    box:ok("plugin", "enable", "budget")
    box:ok("go", "a")
    box:ok("fail", "--error", "broken", "--usage", '{"cost": 1}')
    box:ok("go", "a")
    box:ok("done", "--result", '{"cost": 50}', "--usage", '{"cost": 2}')
    box:ok("go", "b")
    box:ok("done", "--result", '{"cost": 4}', "--usage", '{"input_tokens": 9}')
    assert.equal(7, box:json("budget").spent)

    box:ok("go", "c")
    box:ok("done", "--result", '{"cost": 50}')
    assert.equal(57, box:json("budget").spent)
    -- A runner does this once its program has ended.
    box:open({ plugins = false }):record_usage("c", { attempt = 1, usage = { cost = 8 } })
    assert.equal(15, box:json("budget").spent)
  end)

  it("counts every run whose result another plugin refuses, whichever is loaded first", function()
    for _, name in ipairs { "a-first", "z-last" } do
      local box = cli.plan("a", "b", "c", "d")
      for _, id in ipairs { "a", "b", "c", "d" } do
        box:ok("update", id, "--retry-delay-ms", "0")
      end
      box:ok("plugin", "enable", "budget")
      box:write(".plandb/plugins/" .. name .. ".lua", 'require("plandb").use("verify", { command = "false" })')
      box:ok("trust")
      box:run("work", "--", "echo", '{"cost": 5}')
      assert.same({ 4, 60 }, { box:json("status").failed, box:json("budget").spent })
    end
  end)

  it("counts an attempt once, however often it is reported, and never for another agent", function()
    local box = cli.plan("a")
    box:ok("plugin", "enable", "budget", "field=usd")
    box:ok("plugin", "enable", "verify", "command=test -e fixed")
    box:ok("go", "--agent", "ann")
    for _, cost in ipairs { 5, 5, 6.5 } do
      box:refused("done", "--agent", "ann", "--result", ('{"usd": %g}'):format(cost))
      assert.equal(cost, box:json("budget").spent)
    end
    box:refused("done", "a", "--agent", "bob", "--result", '{"usd": 90}')
    assert.equal(6.5, box:json("budget").spent)
    box:write("fixed", "")
    box:ok("done", "--agent", "ann", "--result", '{"usd": 7}')
    assert.equal(7, box:json("budget").spent)
  end)

  it("counts results that had no attempt of their own", function()
    local box = cli.plan("a --requires-review")
    box:open():add { title = "Earlier", done = true, result = { cost = 1 } }
    box:ok("plugin", "enable", "budget")
    assert.equal(1, box:json("budget").spent)
    for _, total in ipairs { 3, 5 } do
      box:ok("done", "a", "--result", '{"cost": 2}')
      box:ok("reject", "a")
      assert.equal(total, box:json("budget").spent)
    end
  end)

  it("caps tokens, and then cost only if asked to", function()
    local box = cli.plan("a", "b", "c")
    box:ok("plugin", "enable", "budget", "tokens=1000")
    box:ok("done", "a", "--usage", '{"cost": 500, "input_tokens": 600, "output_tokens": 300}')
    assert.same({ 500, json.null, 900, 100 }, cli.fields(box:json("budget"), "spent cap tokens_spent tokens_left"))
    box:ok("go")
    box:ok("fail", "--error", "broken", "--usage", '{"output_tokens": 100}')
    local refusal = box:refused("go")
    assert.matches("1000 of 1000 tokens", refusal.message)
    assert.matches("tokens=N", refusal.hint)
    box:ok("plugin", "enable", "budget", "tokens=2000", "cap=500")
    assert.matches("500 of 500", box:refused("go").message)
    assert.matches("tokens must be", box:refused("plugin", "enable", "budget", "tokens=many").message)
  end)

  it("is not switched on with a misspelt setting", function()
    local box = sandbox.with_project()
    assert.matches("no setting 'cpa'.*did you mean cap", box:refused("plugin", "enable", "budget", "cpa=5").message)
    assert.is_nil(box:read(".plandb/plugins/budget.lua"))
  end)
end)

describe("the verify plugin", function()
  it("takes the programs true and false for commands, though they read as JSON", function()
    local box = cli.plan("a")
    box:ok("plugin", "enable", "verify", "command=false")
    assert.matches("the check `false` failed", box:refused("done", "a").message)
    box:ok("plugin", "enable", "verify", "command=true")
    box:ok("done", "a")
  end)

  it("refuses done with the command's output until it passes", function()
    local box = sandbox.with_project()
    box:ok("add", "Code", "--as", "code", "--kind", "code")
    box:ok("add", "Read", "--as", "read")
    box:ok("plugin", "enable", "verify", "kinds=code", 'command=cat >"$PLANDB_TASK_ID"; ls fixed')
    assert.matches("fixed", box:refused("done", "code", "--result", '{"a":[]}').message)
    assert.equal('{"a":[]}', box:read("t-code"))
    assert.equal("done", box:json("done", "read").status)
    box:write("fixed", "")
    assert.equal("done", box:json("done", "code").status)
  end)

  it("runs nothing for a preview", function()
    local box = sandbox.with_project()
    box:ok("add", "Code", "--as", "code")
    box:ok("plugin", "enable", "verify", "command=touch ran")
    box:ok("what-if", "split", "code", "--into", '[{"title":"Part","done":true}]')
    assert.is_nil(box:read("ran"))
  end)

  it("stops a command that takes too long", function()
    local box = sandbox.with_project()
    box:ok("add", "Code", "--as", "code")
    box:ok("plugin", "enable", "verify", 'command=["sleep", "600"]', "timeout=0.1")
    assert.matches("ran longer than", box:refused("done", "code").message)
  end)
end)

describe("the shell-hooks plugin", function()
  local TITLE = "$(touch injected) `touch injected`; 'x\""

  it("is what runs hooks, and add says so while it is off", function()
    local box = sandbox.with_project()
    assert.matches("shell%-hooks", box:run("add", "Task", "--pre-hook", "touch ran").stderr)
    box:ok("go")
    assert.is_nil(box:read("ran"))
  end)

  it("passes task data in the environment only, and keeps stdout for the reply", function()
    local box = sandbox.with_project()
    box:ok("plugin", "enable", "shell-hooks")
    local pre, post = 'printf %s "$PLANDB_TASK_TITLE" >pre; echo noise', 'printf %s "$PLANDB_TASK_RESULT" >post'
    assert.equal("", box:run("add", TITLE, "--pre-hook", pre, "--post-hook", post).stderr)
    assert.equal(TITLE, box:json("go").task.title)
    box:ok("done", "--result", '{"n":1.10}')
    assert.same({ TITLE, '{"n":1.10}' }, { box:read("pre"), box:read("post") })
    assert.is_nil(box:read("injected"))
  end)

  it("notes a hook's failure on the task, which stays done", function()
    local box = sandbox.with_project()
    box:ok("plugin", "enable", "shell-hooks")
    box:ok("add", "Task", "--as", "a", "--post-hook", "echo broken >&2; false")
    assert.matches("post_hook of t%-a failed", box:run("done", "a").stderr)
    local task = box:json("show", "a")
    assert.equal("done", task.status)
    assert.matches("broken", task.notes[1].content)
  end)
end)
