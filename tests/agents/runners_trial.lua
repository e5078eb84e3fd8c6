local cli = require "support.cli"
local json = require("plandb").json
local model = require "agents.model"
local plugins = require "support.plugins"
local process = require "support.process"
local stage = require "agents.stage"

local has = plugins.has

local function add(box, line)
  box:ok("add", "Task " .. line:match("%S+"), "--as", cli.words(line))
end

local function commit(box)
  stage.git(box, "init -q && git add -- . ':!.plandb.db*' && git commit -q --allow-empty -m Begin")
end

for _, program in ipairs(require "agents.programs") do
  local function done(result)
    return program.report("task_done", { result = result })
  end

  describe("the real #" .. program.name, function()
    it("finishes a plan through an outage that costs no attempt, and leaves only its work #plan", function()
      local db, prompts = nil, {}
      local box = stage.new(program, function(turn)
        prompts[turn.task] = turn.prompt
        if turn.task == "t-b" and turn.step > 1 and not stage.outcomes(db, "t-b"):find("outage") then
          return "quota"
        end
        local is_resumed = turn.prompts > 1
        return is_resumed and { done("went on") }
          or { program.write(turn.task .. ".txt", "x"), done("made " .. turn.task) }
      end)
      add(box, "a")
      add(box, "b --dep a --max-retries 0")
      add(box, "c --dep b")
      commit(box)
      db = box:open()

      stage.work(box, 0)
      assert.same({ "done", "outage done", "done" }, {
        stage.outcomes(db, "t-a"),
        stage.outcomes(db, "t-b"),
        stage.outcomes(db, "t-c"),
      })
      has("made t-a", prompts["t-b"])
      has("went on", prompts["t-c"])
      has("t-a.txt", box:ok("logs", "a"))
      assert.equal("?? t-a.txt\n?? t-b.txt\n?? t-c.txt\n", stage.git(box, "status -s --ignored -- ':!.plandb*'"))
      for name, content in pairs(box.settings) do
        local now = box:read("../home/" .. name):gsub('%s*"$schema": "[^"]*",', "") -- opencode adds that by itself
        assert.equal(content, now)
      end
      assert.is_true(box:json("report").usage.input_tokens >= 8 * model.INPUT_TOKENS)
    end)

    it("reviews work, and can change none of it #review", function()
      local box = stage.new(program, function(turn)
        local verdict = turn.task == "t-a" and program.report("task_approve", { comment = "It is right" })
          or program.report("task_reject", { comment = "It has no tests" })
        return { program.write("edit.txt", "x"), verdict }
      end)
      add(box, "a --requires-review")
      add(box, "b --requires-review")
      commit(box)
      local db = box:open()
      for _, id in ipairs { "a", "b" } do
        db:complete(id, { agent = "ann", result = "made " .. id })
      end

      local reviewer = stage.start(box, "--review")
      process.wait_until(function()
        assert(not reviewer.code, reviewer.stderr)
        return reviewer.stderr:find("rejected")
      end, "both verdicts", 300)
      db:cancel("b")
      assert.equal(0, reviewer:wait(60).code)
      assert.same({ "It is right", "It has no tests" }, { db:reviews("a")[1].comment, db:reviews("b")[1].comment })
      assert.equal("done", db:get("a").status)
      assert.is_nil(box:read("edit.txt"))
      assert.is_true(db:usage().input_tokens >= 2 * model.INPUT_TOKENS)
    end)

    it("finishes nothing when its model only talks #talk", function()
      local most_prompts = 0
      local box = stage.new(program, function(turn)
        most_prompts = math.max(most_prompts, turn.prompts)
        return { { text = "All done! I met no rate limit." } }
      end)
      add(box, "a --max-retries 0")

      stage.work(box, 1)
      assert.equal("failed", stage.outcomes(box:open(), "t-a"))
      has("All done!", box:json("show", "a").error)
      assert.equal(2, most_prompts)
    end)

    it("asks, and goes on in the same session with the answer, counting each token once #ask", function()
      local requests = 0
      local box = stage.new(program, function(turn)
        requests = requests + 1
        if turn.prompts == 1 then
          return { program.report("ask", { text = "Which colour?" }) }
        end
        return { done(turn.prompt:match("answered:%s*(%a+)")) }
      end)
      add(box, "a")
      local db = box:open()
      local worker =
        stage.start(box, table.unpack(program.name == "gemini" and { "--", "-m", "gemini-3.8-flash" } or {}))
      process.wait_until(function()
        return worker.code or stage.outcomes(db, "t-a") == "asked"
      end, "the question")
      box:ok("answer", "a", "Teal")

      assert.equal(0, worker:wait().code, worker.stderr)
      assert.equal("Teal", box:json("show", "a").result)
      local attempts = db:attempts("t-a")
      assert.equal(assert(attempts[1].session), attempts[2].session)
      assert.equal(requests * model.INPUT_TOKENS, db:usage().input_tokens)
      assert.equal(requests * model.OUTPUT_TOKENS, db:usage().output_tokens)
    end)

    it("can read files without --allow-commands, and run commands only with it #commands", function()
      local has_read = {}
      local box = stage.new(program, function(turn)
        has_read[turn.task] = turn.request:find("marmalade") ~= nil
        return { program.read("notes.txt"), program.run("sh build.sh " .. turn.task), done("tried") }
      end)
      box:write("notes.txt", "marmalade\n")
      box:write("build.sh", 'echo >"$1.ran"\n')

      add(box, "a")
      stage.work(box, 0)
      add(box, "b")
      stage.work(box, 0, "--allow-commands")
      assert.is_true(has_read["t-a"])
      assert.is_nil(box:read("t-a.ran"))
      assert.equal("\n", box:read("t-b.ran"))
    end)

    it("splits a goal, then does its parts in worktrees, beside setup's entry and under a plugin #split", function()
      local parts = { { as = "part", title = "The part", description = "Write made.txt" } }
      local box = stage.new(program, function(turn)
        if turn.task == "t-goal" then
          return { program.report("task_split", { parts = json.encode(parts) }) }
        end
        return { done("too early"), program.write("made.txt", "x"), done("made it") }
      end)
      box:ok("setup", program.name)
      box:write(
        plugins.FILE,
        [[
        local plandb = require "plandb"
        plandb.use("worktree")
        plandb.use("verify", { command = 'test -e made.txt && test "$ONLY_OURS" = yes' })]]
      )
      box.env.ONLY_OURS = "yes"
      box:ok("trust")
      commit(box)
      add(box, "goal")

      stage.work(box, 0)
      assert.equal("done", cli.status(box, "goal"))
      assert.equal("made it", box:json("show", "part").result)
      assert.is_nil(box:read("made.txt"))
    end)

    it("mends, in the same session and with no shell, what the check sent back, and lands it #land", function()
      local resumed
      local box = stage.new(program, function(turn)
        if turn.prompts == 1 then
          return { program.write("code.txt", "x"), done("made the code") }
        end
        resumed = turn.prompt
        return { program.write("test.txt", "x"), done("made both") }
      end)
      commit(box)
      box:ok("plugin", "enable", "land", "check=test ! -e code.txt || cat test.txt")
      add(box, "a")

      stage.work(box, 0)
      assert.matches("was not accepted:.*test.txt: No such file", resumed)
      assert.equal("done sent_back done", stage.outcomes(box:open(), "t-a"))
      assert.same({ "code.txt", "test.txt" }, box:json("show", "a").files)
      assert.equal(1, select(2, stage.git(box, "worktree list"):gsub("\n", "")))
    end)

    it("stops the worker at a bad key or a wrong flag, at no cost to the task #setup", function()
      local box = stage.new(program, function()
        return "key"
      end)
      add(box, "a --max-retries 0")

      has("valid key", stage.work(box, 1).stderr)
      has("words after --", stage.work(box, 1, "--", "--no-such-flag").stderr)
      assert.equal("ready", cli.status(box, "a"))
    end)
  end)
end
