local cli = require "support.cli"
local json = require("plandb").json
local plugins = require "support.plugins"
local workers = require "support.worker"

local has, fields, await = plugins.has, workers.fields, workers.await

local function plan_of(count, options)
  local lines = {}
  for index = 1, count do
    lines[index] = ("%d --retry-delay-ms 10 %s"):format(index, options or "")
  end
  return cli.plan(table.unpack(lines))
end

local function runs(box)
  return select(2, (box:read("runs") or ""):gsub("\n", ""))
end

local function retries_used(box)
  return tonumber(box:sql("SELECT sum(retry_count) FROM tasks"))
end

local function await_pause(box)
  await(function()
    return box:ok("status"):find("paused[^\n]*quota used up")
  end, "the pause to show")
end

describe("under --breaker, exit 75", function()
  local DOWN = "echo run >>runs; [ -e up ] || { echo quota used up; exit 75; }"

  it("pauses every worker of that command, which try with one job, and costs no attempt", function()
    local box = plan_of(6, "--max-retries 0")
    local first = workers.start(box, "--breaker 3", DOWN)
    await_pause(box)
    local second = workers.start(box, "-j4 --breaker 3", DOWN)
    await(function()
      return runs(box) >= 3
    end, "two tries")
    local attempts = box:open():attempts()
    box:write("up", "")
    assert.same({ "finished", "finished" }, { cli.reply(first).reason, cli.reply(second).reason })
    assert.equal(0, retries_used(box))
    local parse = require("plandb").time.parse
    for index = 2, 3 do -- each waited out its back-off, which doubled
      assert.is_true(parse(attempts[index].started_at) - parse(attempts[index - 1].ended_at) > (index - 1) * 900)
    end
    assert.not_matches("quota", box:ok("status"))
  end)

  it("stops the worker after --patience, and a later one heeds the pause unless told not to", function()
    local box = plan_of(2)
    local summary, worker = workers.run(box, "--breaker 3 --patience 0.3s", DOWN)
    assert.same({ 1, "outage", 1 }, { worker.code, summary.reason, summary.outage })
    has("quota used up", summary.error.message)
    assert.equal(0, retries_used(box))
    box:sql([[UPDATE plugin_data SET value = replace(value, '"retry_at":1', '"retry_at":2')]])
    box:write("up", "")
    assert.equal("outage", workers.run(box, "--breaker 3 --patience 0.3s", DOWN).reason)
    assert.equal("finished", workers.run(box, "--breaker 3 --try-now", DOWN).reason)
  end)

  it("from one task alone does not keep the others waiting", function()
    local box = plan_of(3)
    local worker = workers.start(box, "--breaker 3", "[ $PLANDB_TASK_ID != t-1 ] || exit 75")
    workers.await_status(box, "3", "done")
    worker:kill("sigterm")
    assert.equal(2, json.decode(worker:wait(30).stdout).done)
  end)

  it("is an ordinary failure without --breaker", function()
    local box = plan_of(1, "--max-retries 0")
    assert.same({ "stuck", 1 }, cli.fields(workers.run(box, "", "exit 75"), "reason failed"))
  end)
end)

describe("tasks that fail in a row", function()
  for _, jobs in ipairs { 1, 4 } do
    it(("are an outage that costs no attempt, with -j%d"):format(jobs), function()
      local box = plan_of(5, "--max-retries 0")
      local script = "echo run >>runs; [ -e up ] || { echo quota used up; exit 1; }"
      local worker = workers.start(box, "--breaker 3 -j" .. jobs, script)
      await_pause(box)
      box:write("up", "")
      assert.equal("finished", cli.reply(worker).reason)
      assert.equal(0, retries_used(box))
    end)
  end

  it("get back what trying them again cost, once one succeeds", function()
    local box = cli.plan("a --max-retries 0", "b --max-retries 0", "c --max-retries 0")
    local script = "echo run >>runs; [ $(wc -l <runs) -gt 5 ]"
    assert.equal("finished", workers.run(box, "--breaker 3", script).reason)
    assert.equal(0, retries_used(box))
  end)

  it("still end as failed when they are broken, and the sound ones are done", function()
    local box = plan_of(5, "--max-retries 1")
    local summary = workers.run(box, "--breaker 3", "case $PLANDB_TASK_ID in t-[123]) echo broken >&2; exit 1;; esac")
    assert.same({ "stuck", 3, 2 }, { summary.reason, summary.remaining.failed, summary.remaining.done })
    assert.same({ 2, "exit status 1: broken" }, fields(box, "1", "retry_count error"))
  end)

  it("still end as failed when there are no others", function()
    local box = plan_of(3, "--max-retries 1")
    local summary = workers.run(box, "--breaker 3", "false")
    assert.same({ "stuck", 3 }, { summary.reason, summary.remaining.failed })
    assert.not_matches("paused", box:ok("status"))
  end)

  it("are no outage when a success comes between them", function()
    local box = plan_of(5, "--max-retries 0")
    local summary = workers.run(box, "--breaker 3", "[ $PLANDB_TASK_ID = t-3 ]")
    assert.same({ 4, 0 }, cli.fields(summary, "failed outage"))
  end)
end)
