local cli = require "support.cli"
local plan = require "support.plan"

describe("retry", function()
  local box
  before_each(function()
    box = cli.plan("a", "b", "later --retry-delay-ms 3600000", "fine")
    box:ok("fail", "a", "--error", "broken", "--no-retry")
    box:ok("fail", "b", "--error", "broken", "--no-retry")
    box:ok("fail", "later", "--error", "broken")
  end)

  it("gives one task for one id, however it is named", function()
    assert.equal("ready", box:json("retry", "a").status)
    assert.equal("t-b", box:json("retry", "--task", "b").id)
    assert.equal("t-later", box:open():run("task retry", { task_id = "later" }).id)
  end)

  it("takes several ids, each once", function()
    assert.same({ "t-b", "t-later" }, plan.pluck(box:json("retry", "b", "later", "t-b")))
    assert.same({ "failed", "ready" }, { cli.status(box, "a"), cli.status(box, "b") })
  end)

  it("retries none if one cannot be", function()
    local before = cli.state(box)
    assert.matches("t%-fine is ready", box:refused("retry", "a", "fine").message)
    assert.equal("not_found", box:refused("retry", "a", "nothing").code)
    assert.equal(before, cli.state(box))
  end)

  it("with --all takes every task that has failed for good", function()
    assert.equal("retrying 2 tasks: t-a (Task a), t-b (Task b)\n", box:ok("retry", "--all"))
    assert.equal("failed", cli.status(box, "later"))
    assert.equal("no task has failed for good\n", box:ok("retry", "--all"))
    assert.equal("[]\n", box:ok("--json", "retry", "--all"))
  end)

  it("needs either ids or --all", function()
    for words, message in pairs { ["retry"] = "needs ID, or --all", ["retry a --all"] = "not both" } do
      local run = box:run(cli.words(words))
      assert.equal(2, run.code)
      assert.matches(message, run.stderr, 1, true)
    end
  end)
end)
