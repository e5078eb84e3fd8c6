local Reading = require "plandb.frontends.worker.model.reading"
local plugins = require "support.plugins"
local reset = require "plandb.frontends.worker.model.reset"

local has = plugins.has

-- Each event names a method of the reading, and its arguments.
local function new_reading()
  return Reading.new {
    program = "agent",
    read = function(event, reading)
      reading[event.call](reading, event.first, event.second)
    end,
  }
end

describe("a reading", function()
  it("joins lines that come in pieces, and passes over those that are no events", function()
    local reading, transcript = new_reading(), ""
    local printed =
      'banner\n{broken\n[1]\n{"call":"says","first":"é one"}\r\n\n{"call":"says","first":"two","second":null}'
    for byte in printed:gmatch(".") do
      transcript = transcript .. reading:add("stdout", byte)
    end
    assert.equal("é one\ntwo\n", transcript .. reading:finish(0))
    assert.equal("two", reading.last_words)
    assert.is_nil(reading.trouble)
  end)

  it("shows a tool's input and output as one safe line each, never as JSON", function()
    local reading = new_reading()
    reading:calls("write", { path = "a.txt", content = ("long\n"):rep(1000) })
    reading:gets { { type = "text", text = '{"status":"done","ids":[1,2]}' } }
    reading:gets("\27[2Jone\ntwo\n")
    local call, rest = reading:finish(0):match("^(.-)\n(.*)$")
    assert.matches("^> write  path: a.txt, content: long long .*…$", call)
    assert.equal("  ids: 1; 2, status: done\n  \\x1b[2Jone two\n", rest)
  end)

  it("stays small through one endless line, a flood of stderr and endless words", function()
    local reading, chunk = new_reading(), ("x"):rep(1 << 20)
    collectgarbage()
    local before = collectgarbage("count")
    for _ = 1, 40 do
      reading:add("stdout", chunk)
      reading:add("stderr", chunk .. ("\nnoise"):rep(1000))
      reading:continues(chunk)
      reading:add("stdout", "")
    end
    collectgarbage()
    assert.is_true(collectgarbage("count") - before < 6 * 1024)
    has("41943040 bytes on one line", reading:add("stdout", "\n"))
    assert.equal("after\n", reading:add("stdout", '{"call":"says","first":"after"}\n'))
  end)

  it("turns a mistake of the runner's into trouble that names its line", function()
    local reading = new_reading()
    reading:add("stdout", '{"call":"nothing"}\n')
    reading:finish(0)
    assert.equal("setup", reading.trouble.kind)
    assert.matches("reading_spec.lua:%d+: the runner's read failed", reading.trouble.message)
  end)

  it("gives a crash's own error, and not its stack", function()
    local reading = new_reading()
    reading:add("stderr", "TypeError: x is undefined\n" .. ("    at f (a.js:1)\n"):rep(100) .. "Node.js v22\n")
    reading:finish(1)
    assert.same(
      { kind = "failure", message = "agent exited with status 1: TypeError: x is undefined" },
      reading.trouble
    )
  end)
end)

describe("the end of a limit", function()
  local function at(day, hour, minute)
    return os.time { year = 2026, month = 3, day = day, hour = hour, min = minute } * 1000
  end
  local now = at(10, 14, 30)

  it("is read from a delay", function()
    assert.equal(now + 20000, reset("Please try again in 20s.", now))
    assert.equal(now + 250, reset("Please retry in 250ms", now))
    assert.equal(now + 3723500, reset("Your quota will reset after 1h2m3.5s.", now))
    assert.equal(now + 51 * 3600000, reset("Try again in 2 days 3 hours.", now))
  end)

  it("is read from a local time, which may be tomorrow's", function()
    assert.equal(at(10, 16, 5), reset("try again at 4:05 PM.", now))
    assert.equal(at(11, 0, 10), reset("try again at 12:10 AM.", now))
    assert.equal(at(11, 3, 0), reset("You've hit your limit · resets 3am", now))
    assert.equal(at(13, 13, 41), reset("try again at Mar 13th, 2026 1:41 PM.", now))
  end)

  it("is unknown if none is named, or the named minute has just begun", function()
    assert.is_nil(reset("try again in a moment", now))
    assert.is_nil(reset("try again at 2:30 PM.", now + 20000))
  end)
end)
