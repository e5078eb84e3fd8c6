local cli = require "support.cli"
local sandbox = require "support.sandbox"

describe("a guessed command", function()
  it("works as an alias, a prefix or a member of task", function()
    local box = cli.plan("a", "b --dep a")
    for meant, guesses in pairs {
      ["list"] = { "ls", "tasks", "task", "ta", "task list", "ta ls", "lis", "LIST" },
      ["status"] = { "overview", "track", "plan", "stat" },
      ["list --status ready"] = { "ready" },
      ["show a"] = { "task get a", "get t-a", "task show a" },
      ["task next"] = { "next", "ta nex" },
      ["project list"] = { "project", "proj li" },
      ["--version"] = { "version" },
    } do
      local expected = box:ok(cli.words(meant))
      for _, guess in ipairs(guesses) do
        assert.equal(expected, box:ok(cli.words(guess)), guess)
      end
    end
  end)

  it("completes a task under any name for done", function()
    local box = cli.plan()
    for _, guess in ipairs { "finish", "fin", "complete", "comp", "task done", "update" } do
      local id = box:json("add", guess).id
      assert.equal("done", box:json(cli.words(guess .. " " .. id .. " --result ok")).status)
    end
  end)

  it("edits with update and field flags, and reports with update --next", function()
    local box = cli.plan("a", "b")
    assert.same({ "New", "ready" }, cli.fields(box:json("update", "a", "--title", "New"), "title status"))
    assert.equal("t-b", box:json("update", "a", "--next").next.task.id)
  end)

  it("lists the candidates of an ambiguous prefix", function()
    local failure, status = cli.plan():refused("sta")
    assert.equal(2, status)
    assert.matches("start, status", failure.message)
  end)

  it("shows how to start, or the status, when there is none", function()
    local box = sandbox.new()
    assert.matches("plandb init", box:ok())
    box:ok("init", "shop")
    assert.equal(box:ok("status"), box:ok())
  end)
end)

describe("help", function()
  it("teaches the loop and names the groups on one screen", function()
    local help = sandbox.new():ok("--help")
    assert.is_true(select(2, help:gsub("\n", "")) <= 32)
    for _, words in ipairs { "plandb add", "plandb go", "plandb done", "Tasks", "project", "events", "help --all" } do
      assert.matches(words, help, 1, true)
    end
  end)

  it("lists every command with --all, and explains each without a plan", function()
    local box = sandbox.new()
    local all = box:ok("help", "--all")
    for _, name in ipairs { "init", "go", "task add-dep", "project dag", "events watch", "doctor" } do
      assert.matches("\n  " .. name .. "  ", all, 1, true)
    end
    for name in all:gmatch("\n  (%l.-)  ") do
      assert.matches("usage: plandb " .. name, box:ok(cli.words(name .. " --help")), 1, true)
    end
  end)

  it("lists a group's members", function()
    local box = sandbox.new()
    for _, line in ipairs { "task --help", "help task", "--help task", "task -h" } do
      assert.matches("usage: plandb task COMMAND.*task claim", box:ok(cli.words(line)))
    end
    assert.matches("events watch", box:ok("events", "--help"))
  end)
end)
