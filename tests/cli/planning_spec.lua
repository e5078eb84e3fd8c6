local cli = require "support.cli"
local json = require("plandb").json
local pluck = require("support.plan").pluck
local sandbox = require "support.sandbox"

local TASK = [[id project_id parent_task_id is_composite title description status kind priority agent_id assignee
  attempt claimed_at started_at completed_at result error progress progress_note max_retries retry_count retry_backoff
  retry_delay_ms retry_at timeout_seconds last_heartbeat lease_until requires_approval requires_review approval_status
  approved_by approval_comment pre_condition post_condition pre_hook post_hook tags metadata created_at updated_at]]

describe("init", function()
  it("makes a project the current one, also as project create", function()
    local box = sandbox.new()
    local shop = box:json("init", "shop", "--description", "Sells")
    assert.same({ "shop", "Sells", "active", json.null }, cli.fields(shop, "name description status metadata"))
    assert.same({}, cli.missing(shop, "id created_at updated_at"))
    assert.equal(box:json("project", "create", "blog").id, box:json("status").id)
  end)
end)

describe("add", function()
  it("gives defaults, null for what is absent, and times in RFC 3339", function()
    local box = cli.plan()
    cli.set_clock(box, 0)
    local task = box:json("task", "create", "Plain")
    assert.matches("^t%-[a-z0-9][a-z0-9][a-z0-9][a-z0-9]$", task.id)
    assert.matches("^2023%-11%-14T22:13:20[.0]*Z$", task.created_at)
    assert.same({ "generic", 0, 2, json.null, {} }, cli.fields(task, "kind priority max_retries result tags"))
  end)

  it("stores every option", function()
    local box = cli.plan("up", "side", "top")
    local task = box:json(cli.words [[add Full --as full --description D --kind code --priority -2 --dep up
      --dep side:blocks --parent top --tag a --tag b --assign ann --files x.c,y.c --pre P --post Q --max-retries 5
      --retry-backoff linear --retry-delay-ms 7 --timeout 1m --requires-approval --requires-review --metadata {"k":1}
      --pre-hook before --post-hook after]])
    assert.same(
      { "t-full", "D", "code", -2, "t-top", { "a", "b" }, "ann", "P", "Q", { k = 1 } },
      cli.fields(
        task,
        "id description kind priority parent_task_id tags assignee pre_condition post_condition metadata"
      )
    )
    assert.same({ 5, "linear", 7, 60 }, cli.fields(task, "max_retries retry_backoff retry_delay_ms timeout_seconds"))
    assert.same(
      { true, true, "before", "after" },
      cli.fields(task, "requires_approval requires_review pre_hook post_hook")
    )
    assert.same({ "x.c", "y.c" }, box:json("show", "full").files)
    local kinds = {}
    for _, edge in ipairs(box:json("project", "dag").edges) do
      kinds[edge.from .. ">" .. edge.to] = edge.kind
    end
    assert.same({ ["t-up>t-full"] = "feeds_into", ["t-side>t-full"] = "blocks" }, kinds)
  end)

  it("says that hooks need their plugin", function()
    assert.matches("shell%-hooks", cli.plan():run("add", "A", "--pre-hook", "true").stderr)
  end)
end)

describe("a task in a reply", function()
  it("has every field", function()
    local box = cli.plan()
    for _, line in ipairs {
      "add A --as a",
      "show a",
      "next",
      "update a --priority 1",
      "claim a",
      "start a",
      "pause a",
      "fail a --error e --no-retry",
      "retry a",
      "done a",
    } do
      assert.same({}, cli.missing(box:json(cli.words(line)), TASK), line)
    end
    box:ok("add", "B")
    assert.same({}, cli.missing(box:json("go").task, TASK))
    assert.same({}, cli.missing(box:json("list")[1], TASK))
  end)
end)

describe("looking at a plan", function()
  it("lists by status, kind, tag and only an explicit agent", function()
    local box = cli.plan("a --kind code", "b --tag ui", "c --dep a")
    box:ok("go", "b", "--agent", "ann")
    for filter, ids in pairs {
      ["--status pending"] = { "t-c" },
      ["--kind code"] = { "t-a" },
      ["--tag ui"] = { "t-b" },
      ["--agent ann"] = { "t-b" },
      ["--limit 2"] = { "t-a", "t-b" },
    } do
      assert.same(ids, pluck(box:json("list", cli.words(filter))))
    end
    assert.equal(3, #box:json("list", { env = { PLANDB_AGENT = "ann" } }))
  end)

  it("shows a task's edges, children and why it waits", function()
    local box = cli.plan("a", "b --dep a", "c --parent b", "d --dep b")
    local task = box:json("show", "b")
    assert.same({ "t-a", "t-c", "t-d" }, { task.dependencies[1].id, task.children[1].id, task.dependents[1].id })
    assert.same({}, task.notes)
    assert.matches("waits for:\n  t%-a.*ancestor t%-b", box:ok("show", "c"))
  end)

  it("gives the status as a line, a table or a tree", function()
    local box = cli.plan("a", "b --dep a --description Words", "c --parent b", "d", "e")
    box:ok("done", "a")
    box:ok("cancel", "e")
    box:ok("go", "d")
    local status = box:json("status")
    assert.same(
      { "test", "25%", 4, 1, 1, 1, 1, 0 },
      cli.fields(status, "name progress total done ready running pending failed")
    )
    assert.same({ "tasks" }, cli.missing(status, "project tasks"))
    assert.equal(status.id, box:ok("status"):match("^(%S+)[^\n]*\nin progress:\n  default  t%-d [^\n]*\n$"))
    assert.same({ 5, 5 }, { #box:json("status", "--detail").tasks, #box:json("status", "--full").tasks })
    assert.matches("\nt%-c +ready +Task c", box:ok("status", "--detail"))
    assert.matches("after t%-a%)\n└─ t%-c", box:ok("status", "--full"))
    assert.matches("Words", box:ok("status", "--full", "-v"))
  end)

  it("reports on projects", function()
    local box = cli.plan("a", "b --dep a")
    local id = box:json("status").id
    assert.same({ 2, 1 }, { box:json("task", "overview").total, #box:json("task", "overview").dependencies })
    box:ok("init", "other")
    assert.same({ "test", "other" }, pluck(box:json("project", "list"), "name"))
    assert.same(
      { 2, 0, 0, 1, 1, 0 },
      cli.fields(
        box:json("project", "status", id),
        "tasks_total tasks_done tasks_running tasks_ready tasks_pending tasks_failed"
      )
    )
    assert.matches("total=2 done=0", box:ok("project", "status", id))
    assert.same({ "t-a", "t-b" }, pluck(box:json("project", "dag", id).tasks))
    box:ok("project", "archive", id)
    assert.matches("archived", box:refused("add", "Late", "--project", id).message)
  end)
end)

describe("use", function()
  it("enters a subtree, climbs out and clears it", function()
    local box = cli.plan("a", "b --parent a", "c --parent b")
    assert.same({ box:json("status").id, "t-b" }, cli.fields(box:json("use", "b"), "current_project scope"))
    assert.equal("t-b", box:json("use").scope)
    assert.equal("t-a", box:json("use", "..").scope)
    assert.equal(json.null, box:json("use", "--clear").scope)
  end)

  it("chooses a project for the file, or for a named agent alone", function()
    local box = cli.plan()
    box:ok("init", "other")
    box:ok("use", "test", "--agent", "ann")
    assert.same({ "test", "other" }, { box:json("status", "--agent", "ann").name, box:json("status").name })
    box:ok("use", "test")
    assert.equal("test", box:json("status").name)
  end)
end)

describe("a dependency given to add", function()
  it("is refused if it is empty, as from an unset variable", function()
    local box = cli.plan("a")
    local before = cli.state(box)
    for _, deps in ipairs { "", "a,", " " } do
      assert.matches("variable", box:refused("add", "Early", "--dep", deps).message)
    end
    assert.equal(before, cli.state(box))
  end)

  it("is said to strand the task if it is cancelled", function()
    local box = cli.plan("a")
    box:ok("cancel", "a")
    assert.matches("stranded: t-b", box:ok("add", "Late", "--as", "b", "--dep", "a"), 1, true)
  end)
end)
