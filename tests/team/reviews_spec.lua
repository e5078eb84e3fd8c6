local cli = require "support.cli"
local json = require("plandb").json
local plugins = require "support.plugins"

local has = plugins.has

local function run(box, line)
  return box:ok(cli.words(line))
end

describe("go --review", function()
  it("gives the brief, the result and earlier rejections, with commands that work as printed", function()
    local box = cli.plan("a --requires-review --description Parse --post Tested", "b --dep a")
    run(box, "done a --agent ann --result first")
    local order = run(box, "go --review --agent bob")
    assert.equal(0, box:shell(order:match("%(or: (.*)%)")).code)
    run(box, "done a --agent ann --result second --partial")
    order = run(box, "go --review --agent bob")
    for _, words in ipairs { "the work of ann", "Parse", "Tested", "second", "only partly", "what must change" } do
      has(words, order)
    end
    assert.equal(order, run(box, "resume --agent bob"))
    local data = box:json("resume", "--review", "--agent", "bob")
    assert.same({ "in_review", "second", 2 }, { data.task.status, data.task.result, data.review.number })
    has("t-a is yours until 2", run(box, "heartbeat --agent bob"))
    has("plandb approve t-a", box:refused("done", "--agent", "bob").hint)
    has("bob is reviewing it", run(box, "status"))
    has("ready now: t-b", box:shell(order:match("next: (.-)  ")).stdout)
    has("review 1 by bob, rejected", run(box, "show a"))
  end)

  it("holds an unnamed reviewer to its claim too", function()
    local box = cli.plan("a --requires-review")
    run(box, "done a --agent ann")
    cli.set_clock(box, 0)
    local approve = run(box, "go --review --lease 60"):match("next: (.-)  ")
    cli.set_clock(box, 61)
    has("its lease ran out", box:shell(approve).stderr)
    has("t-a", run(box, "sweep"))
    assert.equal("done", box:json("approve", "a").status)
  end)

  it("shows the change, cut to fit, or says that it cannot be read", function()
    local box = plugins.plan(
      [[plandb.workplace({ folder = function() end, change = function(_, task)
          assert(task.id ~= "t-b", "git is away")
          return { files = { "a.c" }, diff = ("+a line\n"):rep(10000) .. "+the last\n" }
        end })]],
      "a --requires-review",
      "b --requires-review"
    )
    run(box, "done a --agent ann")
    run(box, "done b --agent ann")
    local order = run(box, "go --review --agent bob")
    has("changed files: a.c\nthe change:\n  +a line\n", order)
    has("  +a line\n[cut; all of it: plandb diff t-a]", order)
    has("+the last", run(box, "resume --full --agent bob"))
    has("git is away", run(box, "go --review --agent cy"))
  end)

  it("waits for work to come to review, and ends with the plan", function()
    local box = cli.plan("a --requires-review", "b --requires-review")
    has("go --review --wait", run(box, "go --review --agent bob"))
    local any = cli.asleep(box:start(cli.words("go --review --wait --json --agent bob --except b")))
    local named = cli.asleep(box:start(cli.words("go b --review --wait --json --agent cy")))
    run(box, "done b --agent ann")
    assert.equal("t-b", cli.reply(named).task.id)
    has("another --agent may review: t-b", run(box, "go --review --agent ann"))
    run(box, "done a --agent ann")
    assert.equal("t-a", cli.reply(any).task.id)
    local last = cli.asleep(box:start(cli.words("go --review --wait --json --agent dee")))
    run(box, "approve a --agent bob")
    run(box, "approve b")
    assert.same({ json.null, "finished" }, cli.fields(cli.reply(last), "task reason"))
  end)

  it("gives a review to just one of several that race for it", function()
    local box = plugins.plan([[plandb.before("review", function() end)]], "a --requires-review")
    run(box, "done a --agent ann")
    local answered = cli.race(box, 5, function(index)
      return "go", "--review", "--agent", "r" .. index
    end)
    assert.same({ 5, 1 }, { #answered, #box:json("show", "a").reviews })
  end)

  it("says when a task needs a person", function()
    local box = cli.plan("a --requires-review")
    local db = box:open()
    for _ = 1, 3 do
      db:complete("a", { agent = "ann" })
      db:reject(db:claim_review { agent = "bob" }, { agent = "bob", comment = "no" })
    end
    db:complete("a", { agent = "ann" })
    for _, line in ipairs { "status", "approvals", "report", "go --review --wait --agent bob" } do
      has("only a person may judge it, after 3 rejections by agents", run(box, line))
    end
  end)

  it("is refused once the budget is spent, reviews included", function()
    local box = cli.plan("a --requires-review")
    run(box, "plugin enable budget cap=2")
    run(box, "done a --agent ann")
    run(box, "go --review --agent bob")
    box:open():record_usage("a", { review = 1, usage = { cost = 2 } })
    has("handed back the review", run(box, "pause --agent bob"))
    has("the budget is spent: 2 of 2", box:refused("go", "--review", "--agent", "bob").message)
  end)
end)
