-- Lets a command, such as a model's CLI, pick the agent for each unassigned task, once.
-- `add` asks at once. Other tasks are asked about on a tick, or else just before they are claimed, so no import waits.
--   command  a list of words, or one line for sh; it gets JSON on stdin, and prints a name as its last line
--   timeout  in seconds (default 30)
local plandb = require "plandb"

local options = plandb.settings(..., "command timeout")
local command, timeout = options.command, options.timeout or 30
assert(
  type(command) == "string" or type(command) == "table" and command[1],
  "it needs a command, as in command=./pick-agent"
)
assert(type(timeout) == "number" and timeout > 0, "timeout must be a number of seconds")

local argv = type(command) == "string" and { "sh", "-c", command } or command
local INSTRUCTION = "Choose the agent that best suits this task. Answer with its name alone."
local GRACE_MS, TICK_SECONDS, LOOKAHEAD = 2000, 1, 200

---@param task table
---@return boolean
local function is_open(task)
  return not task.assignee and task.attempt == 0 and (task.status == "ready" or task.status == "pending")
end

---@param db plandb.Database
---@param task table
---@param agents table[]
---@return string? name
---@return string? problem
local function ask(db, task, agents)
  local ran, run = pcall(plandb.exec, argv, {
    input = plandb.json.encode { instruction = INSTRUCTION, task = task, agents = agents },
    env = { PLANDB_DB = db.path, PLANDB_TASK_ID = task.id },
    cwd = plandb.files.beside(db, "."),
    timeout = timeout,
    max_output = 1 << 16,
  })
  if not ran then
    return nil, run.message
  elseif not run.ok then
    local said = plandb.text.line(run.stderr:sub(-300))
    return nil, run.timed_out and "it timed out" or ("it failed with status %d: %s"):format(run.code, said)
  end
  local answer, match = "", nil
  for line in run.stdout:gmatch("%S[^\r\n]*") do
    answer = plandb.text.line(line, 200):gsub("%s+$", "")
  end
  local bare = answer:gsub("^[\"'`*]+", ""):gsub("[\"'`*.]+$", ""):lower()
  for _, agent in ipairs(agents) do
    match = (agent.name == answer or not match and agent.name:lower() == bare) and agent.name or match
  end
  return match, ("no agent is named '%s'"):format(answer)
end

---Whoever writes without a name is registered as "default", and may never come for a task.
---@param db plandb.Database
---@return table[]
local function named_agents(db)
  local agents = {}
  for _, agent in ipairs(db:agents()) do
    agents[#agents + 1] = agent.name ~= "default" and agent or nil
  end
  return agents
end

---A task's key holds the deadline of whoever is asking about it, and then 0.
---@param db plandb.Database
---@param task table
---@return string? assignee
local function classify(db, task)
  local store = db:store("classifier")
  local agents = is_open(task) and not db.dry_run and not store:get(task.id) and named_agents(db) or {}
  if #agents == 0 or not store:swap(task.id, nil, plandb.time.now() + math.ceil(timeout * 1000) + GRACE_MS) then
    return nil
  end
  local name, problem = ask(db, task, agents)
  if not name then
    plandb.warn(("the classifier left %s open to all: %s"):format(task.id, problem))
  end
  return db:transaction(function()
    store:set(task.id, 0)
    if not name then
      db:note(task.id, "The classifier left this open to all: " .. problem)
    elseif is_open(db:get(task.id)) then -- somebody may have assigned it meanwhile
      return db:update(task.id, { assignee = name }).assignee
    end
  end)
end

plandb.wrap("add", function(inner, db, args)
  local task = inner(db, args)
  task.assignee = not args.dry_run and classify(db:with { project = task.project_id }, task) or task.assignee
  return task
end)

-- If the answer is another agent, the engine turns this claim away, and `go` tries the next task.
plandb.before("claim", function(db, task)
  classify(db, task)
  while (db:store("classifier"):get(task.id) or 0) > plandb.time.now() do
    db:wait(0.5)
  end
end)

plandb.on("tick", function(db)
  local deadline = plandb.time.now() + TICK_SECONDS * 1000
  for _, task in ipairs(db:candidates { limit = LOOKAHEAD }) do
    if plandb.time.now() < deadline then
      classify(db, task)
    end
  end
end)
