local plan = require "support.plan"
local plandb = require "plandb"
local process = require "support.process"
local sandbox = require "support.sandbox"

local function wait_for_end(pid)
  process.wait_until(function()
    local stat <close> = io.open(("/proc/%d/stat"):format(pid))
    return not stat or (stat:read("a") or ") Z "):find("%) Z ")
  end, "a process to end")
end

describe("plandb.base.exec", function()
  it("passes words on with no shell, and gives both streams and the status", function()
    local run = plandb.exec { "sh", "-c", 'printf %s "$1"; printf oops >&2; exit 3', "sh", "$(x); *" }
    assert.same(
      { ok = false, code = 3, stdout = "$(x); *", stderr = "oops", timed_out = false, truncated = false },
      run
    )
  end)

  it("sets the folder, and adds or replaces variables", function()
    local box = sandbox.new()
    local run = plandb.exec(
      { "sh", "-c", 'echo "$(pwd) $A $HOME $PATH"' },
      { cwd = box.dir, env = { A = 1, HOME = "h" } }
    )
    assert.equal(("%s 1 h %s\n"):format(box.dir, os.getenv("PATH")), run.stdout)
  end)

  it("carries far more than a pipe holds, both ways at once", function()
    local input = ("\0\xff123456"):rep(500000)
    assert.is_true(plandb.exec({ "cat" }, { input = input }).stdout == input)
    assert.is_true(plandb.exec({ "true" }, { input = input }).ok)
  end)

  it("keeps no more output than it may", function()
    local run = plandb.exec({ "head", "-c", 1000000, "/dev/zero" }, { max_output = 10 })
    assert.same({ true, 10, true }, { run.ok, #run.stdout, run.truncated })
  end)

  it("gives the child default signals, though plandb ignores some", function()
    local box = sandbox.with_project()
    box:write("script.lua", [[print(require("plandb").exec({ "sh", "-c", "kill -PIPE $$" }).signal)]])
    assert.equal("13\n", box:ok("run", "script.lua"))
  end)

  it("ends the whole group when the time is up", function()
    local run = plandb.exec({ "sh", "-c", "sleep 600 & echo $!; wait" }, { timeout = 1 })
    assert.same({ false, true, 9 }, { run.ok, run.timed_out, run.signal })
    wait_for_end(tonumber(run.stdout))
  end)

  it("ends the whole group when plandb is told to stop", function()
    local box = sandbox.with_project()
    box:write(
      "script.lua",
      [[require("plandb").exec { "sh", "-c", "sleep 600 & echo $! >pid; kill $PPID; wait" } print("on")]]
    )
    assert.equal("", box:run("run", "script.lua").stdout)
    wait_for_end(tonumber(box:read("pid")))
  end)

  it("names what is wrong with a call", function()
    assert.matches("no such program", plan.refusal(plandb.exec, { "plandb-no-such-program" }).message)
    assert.matches("no such folder", plan.refusal(plandb.exec, { "true" }, { cwd = sandbox.new():path("x") }).message)
    assert.matches("list of words", plan.refusal(plandb.exec, "ls -l").message)
    assert.matches("NUL", plan.refusal(plandb.exec, { "echo", "a\0b" }).message)
    assert.matches("no option 'stdin'", plan.refusal(plandb.exec, { "cat" }, { stdin = "" }).message)
  end)
end)

describe("polling", function()
  it("wakes for a plain descriptor, such as the one for signals", function()
    local box = sandbox.with_project()
    box:write(
      "script.lua",
      [[
      local process, signals = require "plandb.native.process", require "plandb.native.signals"
      local descriptor = signals.catch("CHLD")
      local _ <close> = process.spawn({ "true" }, {})
      process.poll({ descriptor }, math.huge)
      print((signals.take()))
    ]]
    )
    assert.equal("CHLD\n", box:ok("run", "script.lua"))
  end)
end)
