-- Each runner against what its program prints. A file of shapes has:
--   begin, say, run, denial, retry, bad_key   the steps that print each
--   finish(N)     the end of the Nth run of a session, each of which took 1,000 tokens in, 50 out and `cost`
--   limit(TIME)   a usage limit that ends then
--   endings       other ways to end badly, by the kind of trouble that each is
--   resume        the arguments that resume the session s-1
local Reading = require "plandb.frontends.worker.model.reading"
local cli = require "support.cli"
local plugins = require "support.plugins"
local process = require "support.process"
local registry = require "plandb.runtime.registry"
local stand_in = require "runners.stand_in"
local time = require("plandb").time

local has = plugins.has

local DONE = "plandb done --result made >/dev/null"

for _, name in ipairs { "claude", "codex", "gemini", "opencode" } do
  local shapes = require("runners.shapes." .. name)
  local succeeds =
    { shapes.begin, shapes.run("make all", "built it\n"), DONE, shapes.say("Finished."), shapes.finish(1) }

  local function work(box, ...)
    return box:run("work", "--runner", name, ...)
  end

  local function read(run)
    local ended, reading = process.run { "sh", "-c", stand_in.script(run) }, Reading.new(registry.runner(name))
    local transcript = reading:add("stderr", ended.stderr) .. reading:add("stdout", ended.stdout)
    return reading, transcript .. reading:finish(ended.code, ended.signal ~= 0 and ended.signal or nil)
  end

  describe("the runner #" .. name, function()
    it("records a report with its session and usage, and a transcript", function()
      local box = stand_in.plan(name, succeeds)
      assert.equal(0, work(box, "--", "--model", "small").code)
      assert.equal("made", box:json("show", "a").result)
      local attempt = box:open():attempts("t-a")[1]
      assert.same({ name, "s-1" }, { attempt.runner, attempt.session })
      assert.same({ cost = shapes.cost, input_tokens = 1000, output_tokens = 50 }, attempt.usage)
      has("--model\nsmall\n", stand_in.given(box, 1, "args"))
      has("t-a  Task a", stand_in.given(box, 1, "prompt"))
      local transcript = box:ok("logs", "a")
      assert.matches("make all\n  built it\nFinished.\n", transcript)
      assert.is_nil(transcript:find("{"))
    end)

    it("fails a task whose model was denied a tool and then only talked, after one reminder", function()
      local box = stand_in.plan(
        name,
        { shapes.begin, shapes.denial, shapes.say("May I?"), shapes.finish(1) },
        { shapes.begin, shapes.say("I still need permission."), shapes.finish(2) }
      )
      assert.equal(1, work(box).code)
      local task = box:json("show", "a")
      assert.equal("failed", task.status)
      has(shapes.denied_tool, task.error)
      has("I still need permission.", task.error)
      has(shapes.resume, stand_in.given(box, 2, "args"))
      has("without a report", stand_in.given(box, 2, "prompt"))
      assert.is_nil(stand_in.given(box, 3, "args"))
    end)

    it("resumes with an answer, and gives each attempt only its own usage", function()
      local box = stand_in.plan(
        name,
        { shapes.begin, "plandb ask 'Which colour?' >/dev/null", shapes.say("I asked."), shapes.finish(1) },
        { shapes.begin, DONE, shapes.say("Finished."), shapes.finish(2) }
      )
      local worker, db = box:start("work", "--runner", name), box:open()
      process.wait_until(function()
        return (db:attempts("t-a")[1] or {}).outcome == "asked"
      end, "the question", 30)
      box:ok("answer", "a", "Teal")
      assert.equal(0, worker:wait().code)
      has(shapes.resume, stand_in.given(box, 2, "args"))
      assert.matches("Which colour%?.*answered:\n  Teal", stand_in.given(box, 2, "prompt"))
      local attempts, each = db:attempts("t-a"), { cost = shapes.cost, input_tokens = 1000, output_tokens = 50 }
      assert.same({ each, each }, { attempts[1].usage, attempts[2].usage })
    end)

    it("hands the task back at a usage limit, and pauses until the stated reset", function()
      local reset = (os.time() // 3600 + 3) * 3600 + 1800
      local trouble = read({ shapes.begin, shapes.limit(reset) }).trouble
      assert.near(reset * 1000, trouble.reset_at, 20000)

      local box = stand_in.plan(name, { shapes.begin, shapes.limit(reset) })
      box:start("work", "--runner", name)
      local status = process.wait_until(function()
        local printed = box:ok("--json", "status")
        return printed:find(time.format(reset * 1000):sub(1, 14), 1, true) and printed
      end, "the pause", 30)
      has(trouble.message:sub(1, 9), status)
      assert.equal("outage", box:open():attempts("t-a")[1].outcome)
      assert.equal("ready", cli.status(box, "a"))
    end)

    it("stops the worker at a bad key, at no cost to the task", function()
      local box = stand_in.plan(name, { shapes.begin, shapes.bad_key })
      local worker = work(box)
      assert.equal(1, worker.code)
      has("log in to " .. name, worker.stderr)
      assert.equal("ready", cli.status(box, "a"))
    end)

    it("works as an ejected copy", function()
      local box = stand_in.plan(name, succeeds)
      box:ok("plugin", "eject", name)
      local file = ".plandb/plugins/" .. name .. ".lua"
      box:write(file, (box:read(file):gsub("launch.words", '{ "--edited" }')))
      box:ok("trust")
      assert.equal(0, work(box).code)
      has("--edited\n", stand_in.given(box, 1, "args"))
    end)

    it("tells the kinds of trouble apart #reading", function()
      for kind, endings in pairs(shapes.endings) do
        for _, ending in ipairs(endings) do
          local reading, transcript = read(ending)
          assert.equal(kind, reading.trouble.kind, transcript)
          assert.equal(kind == "setup", reading.trouble.hint ~= nil)
          assert.is_false(reading.has_worked)
          assert.matches("error: %S", transcript)
        end
      end
    end)

    it("takes no talk of a limit for an outage, even when the program then crashes #reading", function()
      local words = "429 rate limit: invalid API key"
      local reading =
        read { shapes.begin, shapes.run("make", words), shapes.say(words), stand_in.stderr(words), "exit 7" }
      assert.same({ kind = "failure", message = name .. " exited with status 7: " .. words }, reading.trouble)
      assert.is_true(reading.has_worked)
    end)

    it("shows a retry, which is the cause only if the program is stopped during it #reading", function()
      local stopped, transcript = read { shapes.begin, shapes.retry, "kill $$" }
      has("[retrying: ", transcript)
      assert.equal("outage", stopped.trouble.kind)
      assert.equal("failure", read({ shapes.begin, shapes.retry, shapes.say("Back."), "kill $$" }).trouble.kind)
    end)

    it("keeps the database's password out of the arguments and its own variables #reading", function()
      local variables = { PLANDB_DB = "postgres://me:hunter2@localhost/plan" }
      local launch = { words = {}, plandb = "/bin/plandb", variables = variables, folder = "/work" }
      local started = require("plandb").json.encode(registry.runner(name).start(launch))
      has("plandb", started)
      assert.is_nil(started:find("hunter2"))
    end)
  end)
end
