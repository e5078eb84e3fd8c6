-- Shorthands for tests of `plandb work`.
local cli = require "support.cli"
local json = require("plandb").json
local process = require "support.process"

local workers = {}

-- On a first attempt, starts a grandchild, records both pids and blocks. Neither minds SIGTERM if $DEAF is set.
workers.BLOCKS = [[
  [ "$PLANDB_ATTEMPT" = 1 ] || exit 0
  [ -z "$DEAF" ] || trap '' TERM
  sleep 600 & echo $$ $! >"$PLANDB_TASK_ID.pids"; wait]]
workers.UNTIL_OPEN = "touch $PLANDB_TASK_ID.began; until [ -e open ]; do sleep 0.02; done; "

function workers.start(box, flags, script)
  local words = { cli.words("work --json " .. flags .. " -- sh -c") }
  words[#words + 1] = script
  return box:start(table.unpack(words))
end

function workers.run(box, flags, script)
  local ended = workers.start(box, flags, script):wait(60)
  return json.decode(ended.stdout), ended
end

function workers.await(condition, what)
  return process.wait_until(condition, what, 30)
end

function workers.await_file(box, name, pattern)
  return workers.await(function()
    return (box:read(name) or "\0"):match(pattern or "^$")
  end, name)
end

function workers.await_status(box, id, status)
  workers.await(function()
    return cli.status(box, id) == status
  end, id .. " to be " .. status)
end

function workers.pids_of(box, id)
  return workers.await_file(box, id .. ".pids", "%d+ %d+\n")
end

local function proc(pid, name)
  local file <close> = io.open(("/proc/%s/%s"):format(pid, name))
  return file and file:read("a") or ""
end

function workers.await_end(pids)
  for pid in pids:gmatch("%d+") do
    workers.await(function()
      return not proc(pid, "stat"):find("%) [^ZX] ")
    end, "the end of process " .. pid)
  end
end

function workers.await_reaping(pid)
  workers.await(function()
    return proc(pid, "stat") == ""
  end, "the worker to see the end of process " .. pid)
end

function workers.fields(box, id, names)
  return cli.fields(box:json("show", id), names)
end

-- How each of a task's attempts ended, in order.
function workers.outcomes(box, id)
  return table.concat(require("support.plan").pluck(box:open({ plugins = false }):attempts(id), "outcome"), " ")
end

return workers
