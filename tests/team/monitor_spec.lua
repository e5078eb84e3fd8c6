local cli = require "support.cli"
local pluck = require("support.plan").pluck
local plugins = require "support.plugins"
local process = require "support.process"

describe("the monitor", function()
  local function start(box, ...)
    local monitor = box:start("monitor", ...)
    process.wait_until(function()
      assert(not monitor.code, monitor.stderr)
      local status = box:json("monitor", "status")
      return status.live and status.ticks > 0 and status.name:find(":" .. monitor.pid .. "$")
    end, "the monitor's first tick")
    return monitor
  end

  local box
  before_each(function()
    box = cli.plan("a")
    cli.set_clock(box, 0)
  end)

  it("is one a project, and gives up its place when stopped", function()
    local monitor = start(box)
    assert.equal("conflict", box:refused("monitor", "--once").code)
    monitor:kill("sigterm")
    assert.equal(0, monitor:wait().code)
    assert.equal("none", box:json("monitor", "status").status)
  end)

  it("is taken over once its tick is stale", function()
    local store = box:open():store("monitor")
    local killed = start(box)
    killed:kill("sigkill")
    killed:wait()
    store:update("instance", function(monitor)
      monitor.process_space = "another container"
      return monitor
    end)
    cli.set_clock(box, 30)
    assert.equal("conflict", box:refused("monitor", "--once").code)
    cli.set_clock(box, 32)
    assert.equal("stale", box:json("monitor", "status").status)
    start(box)
  end)

  it("is taken over at once when its process is gone from this machine", function()
    local killed = start(box)
    killed:kill("sigkill")
    killed:wait()
    assert.equal("stale", box:json("monitor", "status").status)
    box:ok("monitor", "--once")
  end)

  it("stops when it finds that it was taken over", function()
    local old = start(box, "--interval", "50ms")
    cli.set_clock(box, 60)
    local new = box:start("monitor", "--standby", "--interval", "50ms")
    assert.equal(1, old:wait().code)
    assert.matches("took over", old.stderr)
    assert.is_nil(new.code)
  end)

  it("sweeps", function()
    box:ok("go", "--lease", "30s")
    cli.set_clock(box, 30)
    box:ok("monitor", "--once")
    cli.set_clock(box, 0)
    assert.equal("ready", cli.status(box, "t-a"))
  end)

  it("fires tick for plugins, and outlives one that fails", function()
    box = plugins.plan [[
      plandb.on("tick", function() error("out of order") end)
      plandb.on("tick", function(db) db:add { title = "ticked" } end)
    ]]
    local done = box:run("monitor", "--once")
    assert.equal(0, done.code, done.stderr)
    assert.matches("out of order", done.stderr)
    assert.same({ "ticked" }, pluck(box:json("list"), "title"))
  end)
end)
