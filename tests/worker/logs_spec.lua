local cli = require "support.cli"
local plugins = require "support.plugins"
local workers = require "support.worker"

local function await_output(child, words)
  workers.await(function()
    return child.stdout:find(words, 1, true)
  end, words)
end

describe("logs", function()
  it("follows a job from before its start to its end, and repeats nothing", function()
    local box = cli.plan("a")
    local follower = cli.asleep(box:start("logs", "a", "--follow"))
    local worker = workers.start(box, "", "printf 'one, '; " .. workers.UNTIL_OPEN .. "echo two >&2")
    await_output(follower, "one, ")
    assert.equal("one, ", box:ok("logs", "a"))
    box:write("open", "")
    cli.reply(worker)
    assert.same({ 0, "one, two\n" }, { follower:wait(20).code, follower.stdout })
    assert.equal("0", box:sql("SELECT count(*) FROM log_chunks"))
  end)

  it("keeps what it showed when the worker is killed, beside the next attempt's", function()
    local box = cli.plan("a")
    local script = "echo attempt $PLANDB_ATTEMPT; [ $PLANDB_ATTEMPT = 2 ] || sleep 600"
    local worker = workers.start(box, "--lease 2s", script)
    local follower = box:start("logs", "a", "-f")
    await_output(follower, "attempt 1")
    worker:kill("sigkill")
    assert.equal(0, follower:wait(20).code)
    workers.run(box, "", script)
    assert.same({ "attempt 1\n", "attempt 2\n" }, { box:ok("logs", "a", "--attempt", "1"), box:ok("logs", "a") })
    assert.same({ "t-a", 2, "attempt 2\n" }, cli.fields(box:json("logs", "a"), "task_id attempt text"))
  end)

  it("follows a flood to its last line, and keeps a bounded part of it", function()
    local box = cli.plan("a")
    local follower = box:spawn { "sh", "-c", "plandb logs a --follow | tr -d '\\000'" }
    local flood = "head -c 40000000 /dev/zero; "
    local worker = workers.start(box, "", "echo first; " .. flood .. workers.UNTIL_OPEN .. flood .. "echo last")
    workers.await_file(box, "t-a.began")
    box:write("open", "")
    cli.reply(worker)
    local shown = follower:wait(60).stdout:gsub("\n%[%d+ bytes left out%]\n", "")
    assert.equal("first\nlast\n", shown)
    assert.is_true(box:json("show", "a").artifacts[1].size_bytes < 36 << 20)
  end)

  it("says what there is, when asked for an attempt that was not made", function()
    local box = cli.plan("a")
    plugins.has("no attempt", box:refused("logs", "a").message)
    workers.run(box, "", "true")
    plugins.has("has had 1 attempt", box:refused("logs", "a", "--attempt", "2").message)
    plugins.has("printed nothing", box:run("logs", "a").stderr)
  end)
end)

describe("a job's log", function()
  it("hides the database's password, even when it comes in two parts", function()
    local written = {}
    local db = { path = "postgres://ann:secret@host/plan" }
    function db.append_log(_, _, content)
      written[#written + 1] = content
    end
    local log = require("plandb.frontends.worker.log_writer").new(db, { id = "t-a", attempt = 1 })
    for _, part in ipairs { "at postgres://ann:sec", "ret@host/plan and post" } do
      log:add(part)
      log:flush()
    end
    log:close()
    log:flush()
    assert.equal("at postgres://ann:***@host/plan and post", table.concat(written))
  end)
end)
