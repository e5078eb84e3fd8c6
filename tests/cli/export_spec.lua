local cli = require "support.cli"
local nasty = require "support.nasty"
local pluck = require("support.plan").pluck
local sandbox = require "support.sandbox"

local RESULT = '{"z":1.10,"a":[9007199254740993,"no",{},null]}'

-- The export as JSON, with each id replaced by its place.
local function shape(box)
  local places, count = {}, 0
  return (
    box:ok(cli.words "export --state --format json"):gsub('"t%-%w+"', function(id)
      count = count + (places[id] and 0 or 1)
      places[id] = places[id] or tostring(count)
      return places[id]
    end)
  )
end

describe("export", function()
  for _, format in ipairs { "yaml", "json" } do
    it("then import reproduces a plan in " .. format, function()
      local box = cli.plan(
        "a",
        "b --dep a:blocks",
        [[c --parent b --dep a:suggests --kind code --priority -3 --tag x,y --files a.c,b.c --assign ann --pre p
          --max-retries 0 --retry-backoff fixed --retry-delay-ms 5 --timeout 9 --requires-approval --requires-review
          --post q --metadata {"z":1,"a":2} --pre-hook one --post-hook two]]
      )
      box:ok("done", "a", "--result", RESULT)
      local db = box:open()
      for _, text in ipairs(nasty) do
        db:add { title = "no", description = text, deps = { "c" }, metadata = { [text] = text } }
        db:add_context(text, { task_id = "c", tags = { "1.10" }, kind = "yes" })
      end
      local copy = sandbox.new()
      copy:write("plan", box:run("export", "--state", "--format", format).stdout)
      copy:ok("import", "plan")
      assert.equal(shape(box), shape(copy))
      assert.matches(RESULT, shape(copy), 1, true)
      local fields = [[title description status kind priority tags assignee pre_condition post_condition max_retries
        retry_backoff retry_delay_ms timeout_seconds requires_approval requires_review metadata pre_hook post_hook]]
      local copied = copy:json("list")
      for index, task in ipairs(box:json("list")) do
        assert.same(cli.fields(task, fields), cli.fields(copied[index], fields))
      end
      local shown = copy:json("show", copied[3].id)
      assert.same({ { "a.c", "b.c" }, copied[2].id }, cli.fields(shown, "files parent_task_id"))
      assert.same({ "suggests" }, pluck(shown.dependencies, "kind"))
      assert.equal(#nasty, #copy:json("contexts"))
    end)
  end

  it("leaves out state and cancelled tasks, and imports beside the original", function()
    local box = cli.plan("a", "b --dep a", "c --dep b")
    box:ok("done", "a", "--result", "1")
    box:ok("cancel", "c")
    box:write("plan.yaml", box:ok("export"))
    box:ok("import", "plan.yaml")
    assert.same({ "done", "ready", "cancelled", "ready", "pending" }, pluck(box:json("list"), "status"))
  end)
end)

describe("export after a pivot", function()
  local function imported(...)
    local box, copy = cli.plan("p", "old --parent p", "rest --parent p", "later --dep p"), sandbox.new()
    box:ok("done", "old", "--result", "old")
    box:ok("pivot", "p", "--subtasks", '[{"title":"New","as":"new"}]')
    box:ok("done", "new", "--result", "new")
    copy:ok("import", copy:write("plan.yaml", box:ok("export", ...)))
    return copy
  end

  it("keeps the work that was set aside out of the handoff", function()
    local copy = imported("--state")
    assert.same({ "new" }, pluck(copy:json("go").handoff, "result"))
    assert.equal(4, copy:json("status").total)
  end)

  it("does not plan it again", function()
    assert.same({ "Task p", "Task later", "New" }, pluck(imported():json("list"), "title"))
  end)
end)
