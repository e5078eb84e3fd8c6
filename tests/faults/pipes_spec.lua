local cli = require "support.cli"
local process = require "support.process"

-- A work order far larger than a pipe holds.
local function plan_with_huge_order()
  local box = cli.plan("a", "b")
  box:open():update("t-a", { description = ("line\n"):rep(100000) })
  return box
end

describe("a stalled command", function()
  it("holds nobody up while it waits for standard input", function()
    local box = cli.plan("a", "b")
    local stalled = cli.asleep(box:start("done", "a", "--result-file", "-", "--json", { keep_stdin = true }))
    box:ok("done", "b")
    stalled:write("late")
    stalled:close_stdin()
    assert.equal("late", cli.reply(stalled).result)
  end)

  it("holds nobody up while its output pipe is full", function()
    local box = plan_with_huge_order()
    local script = "exec 3<&0; plandb go --json | { head -c 1; read -r _ <&3; wc -c; }"
    local stalled = box:spawn({ "sh", "-c", script }, { keep_stdin = true })
    process.wait_until(function()
      return stalled.stdout ~= ""
    end)
    assert.equal("t-b", box:json("go").task.id)
    stalled:close_stdin()
    assert.is_true(tonumber(stalled:wait().stdout:sub(2)) > 500000)
  end)
end)

describe("output piped into head", function()
  it("ends quietly, with the write committed", function()
    local box = plan_with_huge_order()
    local piped = box:shell("{ plandb go --full; echo $? >status; } | head -n 1")
    assert.same({ "t-a  Task a\n", "", "0\n" }, { piped.stdout, piped.stderr, box:read("status") })
    assert.equal("running", cli.status(box, "a"))
  end)
end)
