local Outage = require "plandb.services.outage"
local cli = require "support.cli"
local json = require "plandb.base.json"
local plan = require "support.plan"

---A handle that acts as an agent, this many seconds after the start.
local function actor(box)
  local db = box:open()
  return function(seconds, agent)
    return db:with { now = cli.START + seconds * 1000, agent = agent }
  end
end

local function outage(at, task, from, to, runner)
  at(from, "ann"):claim(task)
  at(to, "ann"):record_usage(task, { runner = runner })
  at(to, "ann"):release(task, { outcome = "outage", reason = "quota used up" })
end

-- An hour in which something of every kind happens.
local function night()
  local box = cli.plan("api", "docs", "ask", "slow", "gate --requires-approval")
  local at = actor(box)
  at(0, "bob"):claim("docs")
  at(30, "bob"):fail("docs", "the disk is full", { no_retry = true, usage = { cost = 0.1, input_tokens = 100 } })
  outage(at, "api", 90, 100, "claude")
  outage(at, "api", 200, 201, "claude")
  at(700, "ann"):claim("api")
  at(701, "ann"):record_usage("api", { runner = "claude", session = "s-1" })
  local usage = { cost = 0.2, input_tokens = 1200, output_tokens = 300 }
  at(825, "ann"):complete("api", { result = { summary = "Three routes" }, usage = usage })
  at(900, "bob"):claim("ask")
  at(910, "bob"):ask("Which database?")
  at(910, "bob"):release("ask", { outcome = "asked" })
  at(3000, "ann"):claim("slow")
  cli.set_clock(box, 3600)
  return box, at
end

local function shows(shown, ...)
  for _, words in ipairs { ... } do
    assert.matches(words, (shown:gsub(" +", " ")), 1, true)
  end
end

describe("report", function()
  it("adds up every attempt, failed ones too", function()
    local report = night():json("report")
    assert.same({ cost = 0.3, input_tokens = 1300, output_tokens = 300 }, report.usage)
    assert.same({ 6, 1, 1, 776, 2 }, cli.fields(report.totals, "attempts done failed seconds without_cost"))
    assert.same({ "failed", "outage", "outage", "done", "asked", "running" }, plan.pluck(report.attempts, "outcome"))
    assert.same(
      { "ann", 125, "s-1", "Three routes" },
      cli.fields(report.attempts[4], "agent_id seconds session summary")
    )
    assert.same({ "ann", "bob" }, plan.pluck(report.agents, "agent_id"))
    assert.equal(0.1, report.agents[2].usage.cost)
  end)

  it("gives the totals first, and a command for each thing that needs a person", function()
    local shown = night():ok("report")
    assert.matches(
      "^Report on test[^\n]*\n  6 attempts: 1 done, 1 failed, 3 stopped early, 1 running; 12m 56s of work\n",
      shown
    )
    shows(
      shown,
      "cost 0.30, tokens 1,300 in, 300 out (at least: 2 attempts reported no cost)",
      "10m 00s lost to 1 outage",
      "3 tasks need you",
      "asks (Which database?)\n plandb answer t-ask TEXT",
      "plandb retry t-docs",
      "plandb approve t-gate",
      "t-api (Task api) ann 2m 05s 0.20 1,200 300\n Three routes",
      "t-docs (Task docs) bob 1: failed failed 30s 0.10 100 ?\n the disk is full",
      "t-slow (Task slow) ann for 10m 00s"
    )
  end)

  it("keeps to --since, but still says what needs a person", function()
    local box = night()
    for _, since in ipairs { "50m", "2023-11-14T22:23:20Z" } do
      local report = box:json("report", "--since", since)
      assert.same({ "done", "asked", "running" }, plan.pluck(report.attempts, "outcome"))
      assert.same({ 0.2, 3, "2023-11-14T22:23:20.000Z" }, { report.usage.cost, #report.needs, report.since })
    end
    assert.matches("neither a time nor a duration", box:run("report", "--since", "yesterday").stderr)
  end)

  it("tells an unknown cost from a cost of nothing", function()
    local box = cli.plan("a", "b")
    shows(box:ok("report"), "no attempts yet", "nothing needs you")
    box:ok("done", "a")
    assert.equal(json.null, box:json("report").usage.cost)
    shows(box:ok("report"), "cost unknown")
    box:ok("done", "b", "--usage", '{"cost": 0.00001}')
    shows(box:ok("report"), "cost <0.0001 (at least: 1 attempt reported no cost)")
  end)

  it("counts rejected work as one failed attempt, and says what still awaits review", function()
    local box = cli.plan("a --requires-review")
    box:ok("go")
    box:ok("done", "--usage", '{"cost": 2}')
    shows(box:ok("report"), "1 done, 0 failed", "\n awaits review\n")
    box:ok("reject", "a", "--comment", "too slow")
    local report = box:json("report")
    assert.same({ 1, 0, 1 }, cli.fields(report.totals, "attempts done failed"))
    assert.same(
      { "rejected", "admin rejected the work: too slow", 2 },
      { report.attempts[1].outcome, report.attempts[1].error, report.usage.cost }
    )
  end)

  it("times each runner's outages apart, and their overlap once", function()
    local box = cli.plan("a", "b")
    local at = actor(box)
    outage(at, "a", 0, 10, "claude")
    outage(at, "b", 0, 50, "codex")
    outage(at, "b", 140, 150, "codex")
    at(100, "bob"):claim("a")
    at(100, "bob"):record_usage("a", { runner = "claude" })
    local report = box:json("report")
    assert.same({ "claude", 90, 1, "quota used up" }, cli.fields(report.outages[1], "runner seconds tries cause"))
    assert.same({ "codex", 100, 2, json.null }, cli.fields(report.outages[2], "runner seconds tries ended_at"))
    assert.equal(140, report.totals.outage_seconds)
  end)

  it("counts an outage until now while its runner is paused", function()
    local box = cli.plan("a")
    local at = actor(box)
    outage(at, "a", 0, 10, "claude")
    Outage.new(at(10), "claude", "claude", 30)
      :extend({ cause = "quota used up", reset_at = cli.START + 3600000 }, false)
    cli.set_clock(box, 610)
    assert.equal("claude", box:json("report").paused[1].runner)
    shows(box:ok("report"), "10m 00s lost to 1 outage", "runner claude is paused since", "not resumed")
  end)

  it("shortens a long list to its latest, with the true total", function()
    local box = cli.plan()
    cli.fill(box, 25)
    local db = box:open()
    for _, task in ipairs(db:list()) do
      db:complete(task)
    end
    for _, format in ipairs { "text", "markdown" } do
      local shown = box:ok("report", "--format", format)
      shows(shown, "25 done", "(Task 25)", "showing 20 of 25 tasks; --all")
      assert.not_matches("(Task 5)", shown, 1, true)
      shows(box:ok("report", "--format", format, "--all"), "(Task 1)")
    end
    assert.equal(25, #box:json("report").attempts)
  end)

  it("writes Markdown tables, with commands as code", function()
    shows(
      night():ok("report", "--format", "markdown"),
      "# Report on test",
      "\n- 6 attempts",
      "## Done\n\n| Task | Agent | Time | Cost | Tokens in | Tokens out | Result |\n|---|---|---|---|---|---|---|\n",
      "| t-api (Task api) | ann | 2m 05s | 0.20 | 1,200 | 300 | Three routes |",
      "`plandb answer t-ask TEXT`"
    )
  end)

  it("keeps users' text as text, in Markdown and on a terminal", function()
    local box = cli.plan()
    box:ok("add", "<b>a|b</b> *c*", "--as", "a")
    box:ok("fail", "a", "--no-retry", "--agent", "x_y", "--error", "\27[2J\n# ![i](http://h/i) `code` \\")
    local markdown = box:ok("report", "--format", "markdown")
    shows(markdown, [[(\<b\>a\|b\</b\> \*c\*) | x\_y |]], [[\\x1b\[2J \# !\[i\](http\://h/i) \`code\` \\ |]])
    assert.not_matches("\27", markdown .. box:ok("report"))
  end)
end)

describe("show", function()
  it("gives every attempt's time, session, tokens and cost, and their total", function()
    local box = night()
    local task = box:json("show", "api")
    assert.same({ 10, 1, 125 }, plan.pluck(task.ledger, "seconds"))
    assert.same({ "outage", "outage" }, plan.pluck(task.attempts, "outcome"))
    assert.same({ cost = 0.2, input_tokens = 1200, output_tokens = 300 }, task.usage)
    shows(
      box:ok("show", "api"),
      "took 2m 16s, cost 0.20, tokens 1,200 in, 300 out",
      "attempt 3 by ann, done; 2m 05s from 2023-11-14T22:25:00.000Z, cost 0.20, tokens 1,200 in, 300 out",
      "runner claude, session s-1"
    )
  end)
end)

describe("a question", function()
  it("is shown everywhere with the command that answers it", function()
    local box = night()
    box:ok("add", "Next", "--as", "next", "--dep", "ask")
    for _, words in ipairs { "status", "approvals", "show ask", "show next" } do
      shows(box:ok(cli.words(words)), "plandb answer t-ask TEXT")
    end
    shows(box:ok("approvals"), "t-ask (Task ask), from bob")
    shows(box:ok("show", "ask"), "the answer to the question of t-ask")
  end)

  it("comes with its answer in the next order", function()
    local box = night()
    box:ok("answer", "ask", "PostgreSQL")
    shows(box:ok("go", "ask"), "questions:\n bob asked:\n Which database?\n answered by admin:\n PostgreSQL")
    assert.same({ "Which database?", "PostgreSQL" }, cli.fields(box:json("resume", "ask").asks[1], "text comment"))
  end)

  it("is in the order of the attempt that asked it, with an answer that no long question pushes out", function()
    local box = cli.plan("a")
    assert.same({}, box:json("go").asks)
    box:ok("ask", ("Why? "):rep(10000))
    box:ok("answer", "a", "Because")
    shows(box:ok("resume"), "[cut: ", "answered by admin:\n Because")
  end)
end)

describe("the report on work that was done again", function()
  it("gives the new result only to the attempt that made it", function()
    local box = cli.plan("api")
    box:ok("go")
    box:ok("done", "--result", "floats")
    box:ok("reopen", "api")
    assert.matches("\n    reopened since\n", box:ok("report"))
    box:ok("go")
    box:ok("done", "--result", "cents")
    assert.matches("\n    cents\n[^\n]*\n    reopened since\n", box:ok("report"))
  end)
end)
