-- Shorthands for tests of the command line.
local plandb = require "plandb"
local process = require "support.process"
local sandbox = require "support.sandbox"

local cli = { START = 1700000000000 } -- 2023-11-14T22:13:20Z

function cli.words(line)
  local words = {}
  for word in line:gmatch("%S+") do
    words[#words + 1] = word
  end
  return table.unpack(words)
end

-- A sandbox with a project. Each line is an id and then options of add: "b --dep a" adds t-b, titled "Task b".
function cli.plan(...)
  local box = sandbox.with_project()
  for _, line in ipairs { ... } do
    box:ok("add", "Task " .. line:match("%S+"), "--as", cli.words(line))
  end
  return box
end

-- Stops the clock of the commands that follow at this many seconds after START.
function cli.set_clock(box, seconds)
  box.env.PLANDB_NOW = tostring(cli.START + seconds * 1000)
end

-- Adds many independent tasks at once.
function cli.fill(box, count)
  local db = box:open()
  db:transaction(function()
    for index = 1, count do
      db:add { title = "Task " .. index }
    end
  end)
end

-- Those of the space-separated fields that a reply lacks.
function cli.missing(reply, fields)
  local missing = {}
  for field in fields:gmatch("%S+") do
    missing[#missing + 1] = reply[field] == nil and field or nil
  end
  return missing
end

-- The values of the space-separated fields, in order.
function cli.fields(reply, fields)
  local values = {}
  for field in fields:gmatch("%S+") do
    values[#values + 1] = reply[field] == nil and "(missing)" or reply[field]
  end
  return values
end

function cli.status(box, id)
  return box:json("show", id).status
end

-- Every task and event, to show that a command changed nothing.
function cli.state(box)
  return box:ok("--json", "task", "overview") .. box:ok("--json", "events", "list")
end

-- Returns the child once it blocks: on a pipe, or waiting for a change.
function cli.asleep(child)
  process.wait_until(function()
    assert(not child.code, "it ended instead of waiting: " .. child.stdout .. child.stderr)
    local stat <close> = io.open(("/proc/%d/stat"):format(child.pid))
    return stat and (stat:read("a") or ""):find("%) S ")
  end, "a process to block")
  return child
end

-- The --json reply of a child that is still running.
function cli.reply(child)
  assert(child:wait().code == 0, child.stderr)
  return plandb.json.decode(child.stdout)
end

-- Runs `count` commands at once, each given by words(index), and sorts them into those that succeeded and the rest.
function cli.race(box, count, words)
  local racers, won, lost = {}, {}, {}
  for index = 1, count do
    racers[index] = box:spawn({ "sh", "-c", 'read -r _; exec plandb "$@"', "sh", words(index) }, { keep_stdin = true })
    racers[index].index = index
  end
  for _, racer in ipairs(racers) do
    racer:close_stdin()
  end
  for _, racer in ipairs(racers) do
    table.insert(racer:wait().code == 0 and won or lost, racer)
  end
  return won, lost
end

return cli
