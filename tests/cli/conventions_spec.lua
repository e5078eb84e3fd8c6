local cli = require "support.cli"
local json = require("plandb").json
local pluck = require("support.plan").pluck
local sandbox = require "support.sandbox"

describe("global options", function()
  it("stand before, inside or after a command's name", function()
    local box = cli.plan("a", "b", "c", "d")
    for _, line in ipairs {
      "--json --agent ann task claim a",
      "task --json --agent ann claim b",
      "ta --agent=ann --json claim c",
      "task claim d --agent=ann --json",
    } do
      assert.equal("ann", json.decode(box:ok(cli.words(line))).agent_id)
    end
    assert.equal("test", json.decode(box:ok("project", "--json", "status")).project.name)
    assert.same({}, json.decode(box:ok("task", "--json", "--status", "ready")))
  end)

  it("take the agent from the flag, else PLANDB_AGENT, else default", function()
    local box, named = cli.plan("a", "b", "c"), { env = { PLANDB_AGENT = "bob" } }
    assert.equal("ann", box:json("go", "--agent", "ann", named).task.agent_id)
    assert.equal("bob", box:json("go", named).task.agent_id)
    assert.equal("default", box:json("go", "--no-plugins").task.agent_id)
  end)

  it("choose a project by id or name", function()
    local box = cli.plan("a")
    local id = box:json("status").id
    box:ok("init", "other")
    assert.same({}, box:json("list"))
    assert.same({ "t-a" }, pluck(box:json("list", "--project", id)))
    assert.same({ "t-a" }, pluck(box:json("--project=test", "list")))
    assert.equal("not_found", box:refused("list", "--project", "tset").code)
  end)

  it("take the file from --db, else PLANDB_DB #sqlite", function()
    local box, second = sandbox.with_project(), { env = { PLANDB_DB = "second.db" } }
    box:ok("init", "second", second)
    box:ok("init", "third", "--db", "third.db")
    assert.equal("test", box:json("status").name)
    assert.equal("second", box:json("status", second).name)
    assert.equal("third", box:json("status", "--db=third.db", second).name)
  end)

  it("give few fields on one line with -c", function()
    local box = cli.plan("a --priority 3")
    assert.matches("^[^\n]+\n$", box:ok("-c", "list"))
    assert.same({ { id = "t-a", title = "Task a", status = "ready" } }, json.decode(box:ok("list", "--compact")))
  end)

  it("end at --", function()
    assert.equal("--help", cli.plan():json("add", "--", "--help").title)
  end)
end)

describe("a duration", function()
  it("is seconds or has a unit, and a timeout is rounded up", function()
    local box = cli.plan()
    for written, seconds in pairs {
      ["90"] = 90,
      ["90s"] = 90,
      ["5m"] = 300,
      ["2h"] = 7200,
      ["1.5"] = 2,
      ["0.1"] = 1,
    } do
      assert.equal(seconds, box:json("add", "Timed", "--timeout", written).timeout_seconds)
    end
  end)
end)

describe("an error", function()
  it("goes to stderr with what to try, and with --json to stdout too", function()
    local box = cli.plan("api")
    local plain = box:run("show", "apo")
    assert.same({ 1, "" }, { plain.code, plain.stdout })
    assert.matches("^error: [^\n]*apo.*t%-api", plain.stderr)
    assert.same({}, cli.missing(box:refused("show", "apo"), "code message hint"))
  end)

  it("exits 2 on bad usage, and names the cause", function()
    local box = cli.plan("a")
    for line, cause in pairs {
      ["add"] = "needs TITLE",
      ["add two words"] = "unexpected argument 'words'",
      ["add x --priorty 1"] = "did you mean --priority?",
      ["add x --priority high"] = "whole number",
      ["add x --kind"] = "needs a value",
      ["go --lease soon"] = "duration",
      ["list --status redy"] = "did you mean ready?",
      ["task fail a"] = "needs --error",
      ["stauts"] = "plandb status",
      ["project lsit"] = "plandb project list",
    } do
      local failure, status = box:refused(cli.words(line))
      assert.same({ line, 2, "bad_request" }, { line, status, failure.code })
      assert.matches(cause, failure.message .. " " .. failure.hint, 1, true)
    end
  end)

  it("exits 1 with a stable code when refused", function()
    local box = cli.plan("a", "b --dep a")
    box:ok("go", "--agent", "ann")
    for line, code in pairs {
      ["show nothing"] = "not_found",
      ["add Again --as a"] = "conflict",
      ["add-dep a --after b"] = "cycle",
      ["done a --agent bob"] = "not_holder",
      ["add " .. ("x"):rep(1025)] = "limit",
    } do
      local failure, status = box:refused(cli.words(line))
      assert.same({ code, 1 }, { failure.code, status })
    end
  end)

  it("says how to start where there is no plan, and makes no file #sqlite", function()
    local box = sandbox.new()
    assert.matches("plandb init", box:refused("go").hint)
    assert.is_nil(box:read(".plandb.db"))
  end)
end)
