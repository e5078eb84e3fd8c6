-- A sandbox in which a real agent program meets the scripted model, with a home of its own.
local json = require("plandb").json
local model = require "agents.model"
local sandbox = require "support.sandbox"
local uv = require "luv"

local stage = {}

-- However these tests were started, no program may have a way out, or be one that was already on the machine.
local function check_isolation()
  for name in pairs(uv.interface_addresses()) do
    assert(name == "lo", "there is a network; use ./dev agents")
  end
  assert(os.getenv("PATH"):match("^[^:]*") == sandbox.build .. "/agents/bin", "use ./dev agents")
  assert(not os.getenv("HOME"), "the environment is not empty; use ./dev agents")
end

-- An empty project. `script` is the model's: see agents/model.lua.
function stage.new(program, script)
  check_isolation()
  local box = sandbox.with_project(false)
  local variables, files = program.settings(model.start(program.api, script))
  local home = box.root .. "/home"
  json.merge(box.env, variables)
  json.merge(
    box.env,
    { HOME = home, XDG_CONFIG_HOME = home .. "/.config", TMPDIR = box.root .. "/tmp", SHELL = "/bin/bash" }
  )
  box:write(box.env.TMPDIR .. "/.keep", "")
  box:write(home .. "/.gitconfig", "[user]\nname = Test\nemail = test@example.com\n")
  for name, content in pairs(files) do
    box:write(home .. "/" .. name, content)
  end
  box.program, box.home, box.settings = program, home, files
  return box
end

-- Starts the worker. The words are its options.
function stage.start(box, ...)
  return box:start("work", "--runner", box.program.name, ...)
end

-- Runs the worker, and fails with all that was said unless it exits with this status.
function stage.work(box, status, ...)
  local worker = stage.start(box, ...):wait(300)
  if worker.code ~= status then
    local said = { worker.stdout, worker.stderr }
    for _, attempt in ipairs(box:open():attempts()) do
      said[#said + 1] = box:run("logs", attempt.task_id, "--attempt", tostring(attempt.attempt)).stdout
    end
    error(("the worker exited with %d:\n%s"):format(worker.code, table.concat(said, "\n")), 2)
  end
  return worker
end

-- The outcomes of a task's attempts, such as "outage done".
function stage.outcomes(db, id)
  local outcomes = {}
  for index, attempt in ipairs(db:attempts(id)) do
    outcomes[index] = attempt.outcome
  end
  return table.concat(outcomes, " ")
end

function stage.git(box, words)
  local done = box:shell("git " .. words)
  assert(done.code == 0, done.stderr)
  return done.stdout
end

return stage
