-- What the worker makes of any runner. The program here is a shell script that prints made-up events.
local cli = require "support.cli"
local json = require("plandb").json
local plugins = require "support.plugins"
local workers = require "support.worker"

local has, fields, outcomes = plugins.has, workers.fields, workers.outcomes

local RUNNER = [[
plandb.runner("toy", {
  program = "sh",
  cumulative = { "cost" },
  start = function(launch)
    return { args = { "model.sh", table.unpack(launch.words) }, env = { RESUMED = launch.session or "" } }
  end,
  read = function(event, reading)
    reading.session = event.session or reading.session
    if event.say then reading:says(event.say) end
    if event.denied then reading:denies(event.denied) end
    if event.usage then reading.usage = event.usage end
    if event.error then reading:fails(event.error, { status = event.status, reset_at = event.reset_at }) end
  end,
})]]

local PRELUDE = [[
cat >"$PLANDB_TASK_ID.prompt"; echo "$PLANDB_TASK_ID ${RESUMED:-new}" >>runs
echo "{\"session\": \"${RESUMED:-s$PLANDB_ATTEMPT}\"}"
say() { echo "{\"say\": \"$1\"}"; }
spend() { echo "{\"usage\": {\"cost\": $1, \"input_tokens\": 100, \"output_tokens\": 10}}"; }
report() { plandb "$@" >/dev/null; }
]]

local function plan(model, ...)
  local box = plugins.plan(RUNNER, ...)
  box:write("model.sh", PRELUDE .. model)
  return box
end

local function start(box, flags)
  return box:start(cli.words("work --json --runner toy " .. (flags or "")))
end

local function work(box, flags)
  local worker = start(box, flags):wait(60)
  return json.decode(worker.stdout), worker
end

describe("under a runner", function()
  it("the model's report stands, whatever its exit, and its usage is recorded after it", function()
    local model = [[say working; case $PLANDB_TASK_ID in
      t-a) report done --result "$1";;
      t-b) report fail --error hopeless;;
      t-c) report split --into "One, Two";;
      *) report done;;
    esac; spend 0.1; exit 3]]
    local box = plan(model, "a", "b --max-retries 0", "c --dep a")
    assert.same({ 3, 1, 1 }, cli.fields(work(box, "-- built"), "done failed reported"))
    assert.same({ "done", "failed", "split" }, { outcomes(box, "a"), outcomes(box, "b"), outcomes(box, "c") })
    has("built", box:read("t-c.prompt"))
    local attempt = box:open({ plugins = false }):attempts("a")[1]
    assert.same({ "toy", "s1", 0.1 }, { attempt.runner, attempt.session, attempt.usage.cost })
    assert.same({ 0.5, 500, 50 }, cli.fields(box:json("report").usage, "cost input_tokens output_tokens"))
  end)

  it("a model that only talks is reminded once, and fails with its last words and what it was denied", function()
    local model = [[echo '{"denied": "Write"}'; say "May I write it${RESUMED:+ now}?"; spend ${RESUMED:+2}5]]
    local box = plan(model, "a --max-retries 0")
    assert.equal("stuck", work(box).reason)
    assert.equal("t-a new\nt-a s1\n", box:read("runs"))
    assert.matches("without a report.*Write.*May I write it now%?", box:json("show", "a").error)
    assert.same({ 25, 200 }, cli.fields(box:json("report").usage, "cost input_tokens"))
  end)

  it("a report after the reminder counts", function()
    local box = plan([[say hm; [ -z "$RESUMED" ] || report done]], "a")
    work(box)
    assert.equal("done", outcomes(box, "a"))
  end)

  it("a question frees the slot, and any later worker resumes the session with the answer", function()
    local model = [[say hm; if [ $PLANDB_TASK_ID$RESUMED = t-a ]; then report ask "Which port?" --wait; spend 1
      else report done; spend 3; fi]]
    local box = plan(model, "a --max-retries 0 --timeout 60", "b")
    local first = start(box)
    workers.await_status(box, "b", "done")
    first:kill("sigterm")
    assert.equal(1, json.decode(first:wait(30).stdout).asked)
    has("Which port?", box:ok("approvals"))
    box:ok("doctor")
    local second = cli.asleep(start(box))
    box:ok("answer", "a", "Use 8080")
    assert.equal("finished", cli.reply(second).reason)
    assert.equal("t-a new\nt-b new\nt-a s1\n", box:read("runs"))
    has("Use 8080", box:read("t-a.prompt"))
    assert.equal("asked done", outcomes(box, "a"))
    assert.equal(2, box:open({ plugins = false }):attempts("a")[2].usage.cost)
  end)

  it("a task that blocks itself costs no attempt, and its session goes on with the blocker's result", function()
    local model = [[say hm; if [ $PLANDB_TASK_ID$RESUMED = t-a ]; then report block --title Bug --as bug
      else report done --result '"mended"'; fi]]
    local box = plan(model, "a --max-retries 0")
    assert.equal("finished", work(box).reason)
    assert.equal("t-a new\nt-bug new\nt-a s1\n", box:read("runs"))
    has("mended", box:read("t-a.prompt"))
    assert.equal("blocked done", outcomes(box, "a"))
  end)

  it("an answer that comes before the process has ended is not lost", function()
    local model = [[say hm; [ -z "$RESUMED" ] || { report done; exit; }
      report ask "Which port?"; report approve t-a --by ann --comment 8080]]
    local box = plan(model, "a --max-retries 0")
    assert.equal("finished", work(box).reason)
    has("ann approved it:\n  8080", box:read("t-a.prompt"))
  end)

  it("a session that is not to be had begins afresh, with the answer, at no cost", function()
    local model = [[[ -z "$RESUMED" ] || { echo '{"error": "session not found"}'; exit 1; }
      say hm; if [ $PLANDB_ATTEMPT = 1 ]; then report ask Port; report answer t-a 8080 --by ann; else report done; fi]]
    local box = plan(model, "a --max-retries 0")
    assert.equal("finished", work(box).reason)
    assert.equal("t-a new\nt-a s1\nt-a new\n", box:read("runs"))
    has("8080", box:read("t-a.prompt"))
  end)

  it("an outage waits for the stated reset, costs no attempt, and the session goes on", function()
    local model = [[say hm; [ -z "$RESUMED" ] || { report done; exit; }
      echo "{\"error\": \"usage limit\", \"status\": 429, \"reset_at\": $(cat reset)}"; exit 1]]
    local box = plan(model, "a --max-retries 0")
    local db = box:open { plugins = false }
    local reset = db:clock() + 3000
    box:write("reset", tostring(reset))
    local worker = start(box)
    workers.await(function()
      return box:ok("status"):find("toy.*usage limit")
    end, "the pause to show")
    assert.equal("finished", cli.reply(worker).reason)
    assert.equal("outage done", outcomes(box, "a"))
    assert.is_true(db:attempts("a")[2].started_at >= require("plandb").time.format(reset))
  end)

  it("the other slots open as soon as the service answers the job that tries", function()
    local model = [[[ -e up ] || { echo '{"error": "overloaded", "status": 529}'; exit 1; }
      say hm; ]] .. workers.UNTIL_OPEN .. "report done"
    local box = plan(model, "a", "b", "c")
    local worker = start(box, "-j3")
    workers.await(function()
      return worker.stderr:find("paused")
    end, "the pause")
    box:write("up", "")
    for _, id in ipairs { "a", "b", "c" } do
      workers.await_file(box, ("t-%s.began"):format(id))
    end
    box:write("open", "")
    assert.equal(3, cli.reply(worker).done)
  end)

  it("a bad key stops the worker with what to do, at no cost", function()
    local box = plan([[echo '{"error": "invalid key", "status": 401}'; exit 1]], "a", "b")
    local summary, worker = work(box)
    assert.same({ 1, "unable" }, { worker.code, summary.reason })
    assert.matches("error: toy cannot work: invalid key\nhint: log in", worker.stderr)
    assert.same({ "ready", 0 }, fields(box, "a", "status retry_count"))
    assert.equal("t-a new\n", box:read("runs"))
    for _, command in ipairs { "status", "report" } do
      assert.matches("needs you: the worker .* invalid key; log in", box:ok(command))
    end
    box:ok("done", "a")
    assert.matches("nothing needs you", box:ok("report"))
  end)

  it("a report that a plugin refuses is the attempt's error, and the next attempt reads it", function()
    local box = plan("say done; report done; true", "a --max-retries 1 --retry-delay-ms 1")
    box:ok("plugin", "enable", "verify", "command=echo 2 tests fail; false")
    work(box)
    assert.matches("report was refused: .*2 tests fail", box:json("show", "a").error)
    assert.equal("failed failed", outcomes(box, "a"))
    assert.equal(2, #box:json("notes", "a"))
  end)

  for cause, model in pairs {
    ["signal 9"] = "say hm; kill -9 $$",
    ["stalled.*its last words: hm"] = "say hm; sleep 600",
  } do
    it("an attempt fails with its real cause: " .. cause, function()
      local box = plan(model, "a --max-retries 0")
      work(box, "--stall 1s")
      assert.matches(cause, box:json("show", "a").error)
      assert.equal("t-a new\n", box:read("runs"))
    end)
  end

  it("the session, the usage and the transcript outlast a kill of the worker", function()
    local box = plan("say thinking; spend 2; sleep 600", "a")
    local worker = start(box)
    workers.await(function()
      return box:json("report").usage.cost == 2
    end, "the usage")
    worker:kill("sigkill")
    worker:wait(30)
    assert.equal("thinking\n", box:ok("logs", "a"))
    assert.equal("s1", box:open({ plugins = false }):attempts("a")[1].session)
  end)

  it("a stopped worker's session is taken up by the next", function()
    local box = plan([[say hm; [ -z "$RESUMED" ] || { report done; exit; }; touch began; sleep 600]], "a")
    local worker = start(box)
    workers.await_file(box, "began")
    worker:kill("sigterm")
    worker:wait(30)
    work(box)
    assert.equal("released done", outcomes(box, "a"))
  end)

  it("a wrong name, a missing program and a broken runner cost no attempt", function()
    local box = plan("", "a")
    has("did you mean claude", box:refused("work", "--runner", "cluade").hint)
    box:write(plugins.FILE, 'local plandb = require "plandb"' .. RUNNER:gsub('"sh"', '"no-such-agent"'))
    box:ok("trust")
    has("install it", box:refused("work", "--runner", "toy").hint)
    box:write(plugins.FILE, 'local plandb = require "plandb"' .. RUNNER:gsub("launch.words", "launch.wrods"))
    box:ok("trust")
    has("team.lua:5", box:refused("work", "--runner", "toy").message)
    assert.same({ "ready", 0 }, fields(box, "a", "status retry_count"))
  end)
end)
