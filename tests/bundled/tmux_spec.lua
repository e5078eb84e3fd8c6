local cleanup = require "support.cleanup"
local cli = require "support.cli"
local process = require "support.process"

local WORK, MAIL = "A task is ready for you. Run plandb go\n", "You have mail. Run plandb msg inbox\n"
local QUIET = "You hold a task and have gone quiet. Run plandb resume\n"

local function with_server()
  local box = cli.plan()
  local socket = box.root .. "/tmux"
  local function tmux(...)
    return box:spawn({ "tmux", "-f", "/dev/null", "-S", socket, ... }):wait()
  end
  cleanup.add(function()
    os.execute(("tmux -S '%s' kill-server"):format(socket))
  end)
  assert.equal(0, tmux("new-session", "-d", "-s", "keeper", "cat").code)
  box:ok("plugin", "enable", "tmux", "socket=" .. socket)
  cli.set_clock(box, 0)
  return box, tmux
end

local function await(box, file, ending)
  return process.wait_until(function()
    local text = box:read(file) or ""
    return text:sub(-#ending) == ending and text
  end, file, 20)
end

describe("the tmux plugin", function()
  it("starts a program with its words unchanged, and records where it is", function()
    local box, tmux = with_server()
    local name, script = "a#(touch x);", 'printf "%s|" "$PLANDB_AGENT" "$@" >words; cat'
    local pane = box:json("spawn", name, "--", "sh", "-c", script, "sh", "$(b), #{pid}", ";", "c\\;", "end")
    assert.equal(name .. "|$(b), #{pid}|;|c\\;|end|", await(box, "words", "end|"))
    assert.same({ pane }, box:json("panes"))
    assert.matches("already", box:refused("spawn", name, "cat").message)
    assert.matches("no such program", box:refused("spawn", "bo", "no-such-agent").message)
    tmux("kill-pane", "-t", pane.pane)
    assert.is_false(box:json("panes")[1].alive)
    assert.is_true(box:json("spawn", name, "cat").alive)
  end)

  it("nudges idle agents that have work or mail, each at its own interval", function()
    local box, tmux = with_server()
    local function tick(seconds)
      cli.set_clock(box, seconds)
      box:run("heartbeat", "--agent", "busy")
      assert.equal("", box:run("monitor", "--once").stderr)
    end
    for name, every in pairs { quick = "10s", slow = "100s", off = "0", busy = "10s" } do
      box:ok("spawn", name, "--nudge", every, "--", "sh", "-c", 'cat >"$PLANDB_AGENT"')
    end
    tick(10)
    box:ok("add", "Held")
    box:ok("go", "--agent", "busy")
    box:ok("add", "$(touch injected)")
    tick(20)
    tick(25)
    tick(30)
    box:ok("nudge", "quick", "0")
    box:ok("msg", "send", "slow", "`touch injected`")
    tick(100)
    local heard = {}
    for _, pane in ipairs(box:json("panes")) do
      tmux("send-keys", "-t", pane.pane, "over", "Enter")
      heard[pane.agent] = await(box, pane.agent, "over\n"):sub(1, -6)
    end
    assert.same({ quick = WORK .. WORK, slow = MAIL, off = "", busy = "" }, heard)
  end)

  it("nudges a holder that has mail, or ever more rarely one that is quiet, unless it awaits an answer", function()
    local box, tmux = with_server()
    for _, name in ipairs { "quiet", "mailed", "asking" } do
      box:ok("spawn", name, "--nudge", "10s", "--", "sh", "-c", 'cat >"$PLANDB_AGENT"')
      box:ok("go", box:json("add", name).id, "--agent", name)
    end
    box:ok("ask", "May I?", "--agent", "asking")
    box:ok("msg", "mailed", "hello")
    for _, seconds in ipairs { 10, 20, 30, 40 } do
      cli.set_clock(box, seconds)
      assert.equal("", box:run("monitor", "--once").stderr)
    end
    local heard = {}
    for _, pane in ipairs(box:json("panes")) do
      tmux("send-keys", "-t", pane.pane, "over", "Enter")
      heard[pane.agent] = await(box, pane.agent, "over\n"):sub(1, -6)
    end
    assert.same({ quiet = QUIET:rep(3), mailed = MAIL:rep(4), asking = "" }, heard)
  end)

  it("forgets the pane of an agent that has left or ended", function()
    local box, tmux = with_server()
    box:ok("spawn", "left", "cat")
    tmux("kill-pane", "-t", box:json("spawn", "ended", "cat").pane)
    box:ok("agent", "deregister", "left")
    assert.equal(1, #box:json("panes"))
    box:ok("monitor", "--once")
    assert.same({}, box:json("panes"))
  end)
end)
