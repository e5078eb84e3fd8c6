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
      ["report --help"] = { "summary --help" },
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

  it("records no context entry for a verb", function()
    local box = cli.plan()
    local entry = box:json("context", "add", "Use base62", "--type", "decision")
    assert.same({ "Use base62", "decision" }, cli.fields(entry, "content kind"))
    assert.equal(box:ok("contexts"), box:ok("context", "list"))
    box:ok("context", "rm", entry.id)
    assert.same({}, box:json("contexts"))
  end)

  it("gets a hint that leads to the right one, and changes nothing", function()
    local box = cli.plan("a", "b")
    local before = cli.state(box)
    for line, hint in pairs {
      ["unclaim"] = "plandb pause",
      ["log"] = "plandb events list",
      ["dep add a b"] = "plandb add-dep ID --after",
      ["msg read"] = "plandb msg inbox",
      ["msg bob"] = "msg has: ack, broadcast",
      ["msg sned bob hello"] = "plandb msg send",
      ["msg brodcast hello"] = "plandb msg broadcast",
      ["msg reply hello"] = "--reply-to",
      ["msg send admin"] = "plandb msg send TO TEXT",
      ["show a --parent b"] = "--parent ID makes a subtask",
      ["stauts"] = "plandb status",
      ["rm a"] = "plandb delete ID",
      ["done a --dry-run"] = "it previews cancel",
      ["cancel a --reason x"] = "it takes --cascade",
      ["add X --retries 1"] = "--max-retries",
      ["add X --needs-approval"] = "--requires-approval",
      ["update a --dep b"] = "plandb add-dep",
      ["add-dep a b c"] = "--after OTHER",
      ["done a finished"] = "--result",
      ["note hello"] = "plandb note ID",
    } do
      local failure, status = box:refused(cli.words(line))
      assert.equal(2, status, line)
      assert.matches(hint, failure.hint, 1, true)
    end
    assert.equal(before, cli.state(box))
  end)

  it("takes both ends of a dependency with no flag, and project dag names its kind", function()
    local box = cli.plan("a", "b")
    assert.same({ "t-a", "t-b" }, cli.fields(box:json("add-dep", "a", "b"), "to from"))
    assert.matches("after t-b:feeds_into", box:ok("project", "dag"), 1, true)
    assert.equal(1, box:json("remove-dep", "a", "b").removed)
  end)

  it("sends a message with no verb, or with no text", function()
    local box = cli.plan()
    box:ok("agent", "register", "jack")
    assert.same({ "jack", "hi there" }, cli.fields(box:json("msg", "jack", "hi there"), "to text"))
    local typed = box:json("msg", "jack", "--type", "ping", "--payload", '{"n":1}')
    assert.same({ "ping", "ping", { n = 1 } }, cli.fields(typed, "type text payload"))
    assert.is_false(box:json("msg", "broadcast", "--payload", "false").payload)
  end)

  it("is pointed from an id made of a title to that task", function()
    local box = cli.plan("app")
    local api, docs = box:json("add", "API").id, box:json("add", "Write the user manual").id
    assert.equal(("did you mean %s (API)?"):format(api), box:refused("use", "t-api").hint)
    assert.matches(docs, box:refused("show", "user-manual").hint, 1, true)
  end)

  it("is offered no quotes that it has, nor an option that only rhymes", function()
    local box = cli.plan("a")
    assert.matches("quotes", box:refused("add", "Two", "words").hint)
    assert.not_matches("quotes", box:refused("done", "a", "all is well").hint)
    assert.matches("--agent", box:refused("go", "--agnet", "x").hint, 1, true)
    local db = box:open()
    assert.not_matches("agent", select(2, pcall(db.run, db, "go", { parent_id = "a" })).hint)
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

  it("gives examples that the commands accept", function()
    local box, registry, tried = cli.plan("ID", "OTHER", "schema"), require "plandb.runtime.registry", 0
    box:write("subtasks.yaml", "- Part")
    box:write("api.yaml", "")
    for _, name in ipairs(registry.command_names()) do
      local example = registry.command(name).example
      if example then
        assert.matches(example, box:ok(cli.words(name .. " --help")), 1, true)
        local done = box:shell(example)
        assert.is_not.equal(2, done.code, done.stderr)
        tried = tried + 1
      end
    end
    assert.is_true(tried > 10)
  end)

  it("has no style marks in its JSON", function()
    assert.matches("^The loop\n", sandbox.new():json("help", "--all").text)
  end)

  it("lists a group's members", function()
    local box = sandbox.new()
    for _, line in ipairs { "task --help", "help task", "--help task", "task -h" } do
      assert.matches("usage: plandb task COMMAND.*task claim", box:ok(cli.words(line)))
    end
    assert.matches("events watch", box:ok("events", "--help"))
  end)
end)

describe("a suggested command", function()
  it("acts for the agent that was told it", function()
    local box = cli.plan("a")
    box:ok("go", "--agent", "bo b")
    for _, words in ipairs { { "msg", "inbox" }, { "heartbeat" }, { "resume" } } do
      box:ok("msg", "send", "bo b", "hello")
      local suggested = box:ok("--agent", "bo b", table.unpack(words)):match("plandb msg ack [^\n]*")
      assert.equal("acknowledged 1 message\n", box:shell(suggested).stdout)
    end
    assert.matches("--agent says who you are", box:ok("msg", "ack", "--through", "9"), 1, true)
  end)
end)

describe("a first guess", function()
  it("works for a review, an approval, a deferral and a lost name", function()
    local box = cli.plan("a", "b")
    local task = box:json("add", "Risky", "--review", "--approval")
    assert.same({ true, true }, { task.requires_review, task.requires_approval })
    assert.is_string(box:json("defer", "b", "2h").deferred_until)
    box:ok("go", "a", "--agent", "ann")
    assert.matches("ann", box:ok("whoami"))
  end)

  it("works for a preview, which changes nothing", function()
    local box = cli.plan("a")
    local before = cli.state(box)
    assert.matches("nothing was changed.*deleted: t%-a", box:ok("delete", "a", "--dry-run"))
    assert.equal(2, box:run("done", "a", "--dry-run").code)
    assert.equal(before, cli.state(box))
  end)

  it("works for a message to all, unless an agent has that name", function()
    local box = cli.plan()
    box:ok("agent", "register", "ann")
    box:ok("msg", "send", "all", "First")
    box:ok("agent", "register", "all")
    box:ok("msg", "send", "all", "Second")
    local inbox = box:ok("inbox", "--agent", "ann")
    assert.same({ true, false }, { inbox:find("First") ~= nil, inbox:find("Second") ~= nil })
  end)
end)
