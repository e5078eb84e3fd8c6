local cleanup = require "support.cleanup"
local json = require "plandb.base.json"
local plan = require "support.plan"
local registry = require "plandb.runtime.registry"
local sandbox = require "support.sandbox"

local function manual_examples(language)
  local manual <close> = assert(io.open(sandbox.checkout .. "/docs/plan-files.md"))
  return manual:read("a"):gmatch("```" .. language .. "\n(.-)```")
end

local examples = manual_examples("yaml")
local SHOP, TEMPLATE = examples(), examples()

describe("import", function()
  it("makes the file and the project, and the plan can be worked in order", function()
    local box = sandbox.new()
    assert.matches("imported 4 tasks", box:ok("import", box:write("plan.yaml", SHOP)))
    assert.equal("shop", box:json("status").name)
    for _, title in ipairs { "Design the schema", "Routes", "Auth" } do
      assert.equal(title, box:json("go").task.title)
      box:ok("done")
    end
    assert.equal("finished", box:json("go").reason)
    box:ok("doctor")
  end)

  it("stores every key", function()
    local box = sandbox.new()
    local text = [[
- {title: a, as: api, description: words, kind: code, priority: -1, tag: x, files: [a.c], assign: ann, pre: before,
   post: after, max-retries: 5, retry-backoff: Linear, retry-delay-ms: 10, timeout: 2m, requires-approval: yes,
   requires-review: true, metadata: {z: 1}, pre-hook: make, post-hook: make test}
]]
    box:ok("import", "-", { input = text })
    local task = box:json("show", "t-api")
    for field, value in pairs {
      description = "words",
      kind = "code",
      priority = -1,
      tags = { "x" },
      assignee = "ann",
      pre_condition = "before",
      post_condition = "after",
      max_retries = 5,
      retry_backoff = "linear",
      retry_delay_ms = 10,
      timeout_seconds = 120,
      requires_approval = true,
      requires_review = true,
      metadata = { z = 1 },
      pre_hook = "make",
      post_hook = "make test",
    } do
      assert.same(value, task[field], field)
    end
    assert.equal("a.c", box:sql("SELECT path FROM task_files"))
  end)

  it("names the project after a file that gives no name", function()
    local box = sandbox.new()
    box:ok("import", box:write("plans/v1.2.yaml", "- a"))
    assert.equal("v1.2", box:json("status").name)
  end)

  it("takes a template once, and a changed one beside it", function()
    local box = sandbox.new()
    box:write("release.yaml", TEMPLATE)
    box:ok("import", "release.yaml")
    local again = box:json("import", "release.yaml")
    assert.same({ 0, 3 }, { again.imported, again.skipped })
    box:ok("import", box:write("next.yaml", (TEMPLATE:gsub("Ship", "Ship again"))))
    assert.equal("6|2", box:sql("SELECT count(*), count(parent_task_id) FROM tasks"))
    assert.equal("blocks\nblocks", box:sql("SELECT kind FROM dependencies"))
  end)

  it("refuses an id that is in use, with its line", function()
    local box = sandbox.new()
    box:ok("import", box:write("plan.yaml", SHOP))
    local problem = box:refused("import", "plan.yaml")
    assert.equal("conflict", problem.code)
    assert.matches("^plan.yaml:3: .*t%-schema", problem.message)
    assert.equal("4", box:sql("SELECT count(*) FROM tasks"))
  end)

  for name, case in pairs {
    ["an unknown reference"] = { "- Routes\n- title: b\n  deps:\n  - Routs", "not_found", 4, 'mean "Routes"' },
    ["a misspelt kind"] = { "- a\n- title: b\n  deps: [a:block]", "not_found", 3, "blocks or suggests" },
    ["an unknown parent"] = { "- a\n- title: b\n  parent: t-gone", "not_found", 3, "plandb list" },
    ["a value out of range"] = { "- a\n- title: b\n  max_retries: -1", "bad_request", 3 },
    ["a long title"] = { "- a\n- " .. ("x"):rep(2000), "limit", 2 },
    ["a wait for its own parent"] = { "- title: a\n  subtasks:\n  - title: b\n    deps: [a]", "cycle", 4 },
    ["a cycle in a template"] = { "tasks: [a]\ndependencies:\n- {from: a, to: a}", "cycle", 3 },
  } do
    it("gives the line of " .. name .. ", and leaves no file behind", function()
      local box = sandbox.new()
      box:write("plan.yaml", case[1])
      local problem, status = box:refused("import", "plan.yaml")
      assert.same({ case[2], 1 }, { problem.code, status })
      assert.matches("^plan.yaml:" .. case[3] .. ": ", problem.message)
      if case[4] then
        assert.matches(case[4], problem.hint)
      end
      assert.equal("plan.yaml\n", box:shell("ls -A").stdout)
    end)
  end

  it("changes nothing on a dry run, yet checks against the database", function()
    local box = sandbox.new()
    box:write("plan.yaml", SHOP)
    assert.matches("would import 4 tasks", box:ok("import", "plan.yaml", "--dry-run"))
    assert.is_nil(box:read(".plandb.db"))
    box:ok("init", "test")
    assert.equal(4, box:json("import", "plan.yaml", "--dry-run").imported)
    assert.equal("0", box:sql("SELECT count(*) FROM tasks"))
    box:ok("add", "Schema", "--as", "schema")
    assert.equal("conflict", box:refused("import", "plan.yaml", "--dry-run").code)
  end)

  it("says when it guessed the code page", function()
    local box = sandbox.new()
    assert.matches("Windows%-1252", box:json("import", box:write("plan.yaml", "- caf\xE9")).warnings[1])
    assert.equal("café", box:sql("SELECT title FROM tasks"))
  end)

  it("reads the format that it is told to", function()
    local box = sandbox.new()
    box:write("plan.json", "[a, b]")
    assert.matches("not valid JSON", box:refused("import", "plan.json").message)
    assert.matches("yaml", box:refused("import", "plan.json", "--format", "xml").hint)
    assert.equal(2, box:json("import", "plan.json", "--format", "YAML").imported)
  end)

  it("lets eight processes start one file at once", function()
    local box, racers = sandbox.new(), {}
    box:write("plan.yaml", "[a, b, c]")
    for index = 1, 8 do
      racers[index] = box:start("import", "plan.yaml")
    end
    for _, racer in ipairs(racers) do
      assert.same({ 0, "" }, { racer:wait().code, racer.stderr })
    end
    assert.equal("1|24", box:sql("SELECT (SELECT count(*) FROM projects), count(*) FROM tasks"))
    box:ok("doctor")
  end)
end)

describe("a plugin's parser", function()
  -- Registers for one test only, since all tests share the registry.
  local function define_parser(name, parser)
    local parsers = registry.parsers
    parser.name = name
    registry.parsers = function()
      return { parser, table.unpack(parsers()) }
    end
    cleanup.add(function()
      registry.parsers = parsers
    end)
  end

  it("is chosen by extension", function()
    local example = manual_examples("lua")():gsub('require "plandb"', "...")
    assert(load(example)) { parser = define_parser }
    local db = plan.new()
    db:run("import", { file = sandbox.new():write("todo.TXT", "\u{FEFF}one: first\r\n\r\ntwo\r\n") })
    assert.same({ "one: first", "two" }, plan.pluck(db:list(), "title"))
  end)

  it("is chosen by content, and its faults are given by path", function()
    define_parser("careless", {
      detect = function(text)
        return text == "careless"
      end,
      parse = function()
        return { Tasks = { "a", { Title = "b", priority = "high" } } }
      end,
    })
    local db = plan.new()
    local problem = plan.refusal(db.run, db, "import", { file = sandbox.new():write("plan.yaml", "careless") })
    assert.matches("plan.yaml: Tasks%[2%].priority: ", problem.message)
  end)
end)

describe("task create-batch", function()
  it("adds a file's tasks, which may refer to existing ones", function()
    local box = sandbox.with_project()
    box:ok("add", "Existing", "--as", "old")
    box:write("more.yaml", "- {title: a, deps: [old:blocks]}\n- {title: b, parent: t-old}")
    local reply = box:json("task", "create-batch", "--file", "more.yaml")
    assert.equal(2, reply.inserted)
    assert.equal(
      "t-old|" .. reply.created[1] .. "|blocks",
      box:sql("SELECT from_task, to_task, kind FROM dependencies")
    )
    assert.equal("t-old", box:json("show", reply.created[2]).parent_task_id)
  end)

  it("hands on an inline result as it was given", function()
    local box, result = sandbox.with_project(), '{"z":1.10,"a":[],"n":9007199254740993}'
    local tasks = '[{"title":"a","done":true,"result":' .. result .. '},{"title":"b","deps":["a"]}]'
    box:ok("task", "create-batch", "--tasks", tasks)
    assert.matches(result, box:ok("go", "--json"), 1, true)
  end)

  it("takes Lua tables, or JSON inside a string", function()
    local db = plan.new()
    db:run("task create-batch", { tasks = { "a", { title = "b", subtasks = { "c" } } } })
    db:run("task create-batch", { tasks = json.encode { "d" } })
    assert.equal(4, #db:list())
  end)

  it("adds nothing when one task is refused", function()
    local db = plan.new()
    local problem =
      plan.refusal(db.run, db, "task create-batch", { tasks = { "a", { title = "b", deps = { "gone" } } } })
    assert.matches("^tasks%[2%].deps%[1%]: ", problem.message)
    assert.equal(0, #db:list())
  end)

  it("needs exactly one plan", function()
    local box = sandbox.with_project()
    assert.equal(2, box:run("task", "create-batch").code)
    assert.equal(2, box:run("task", "create-batch", "--tasks", "[]", "--file", box:write("a.yaml", "[]")).code)
  end)
end)
