-- plandb run simulate.lua SEED AGENTS...: works through the plan on a simulated clock, and undoes that each time.
-- For each number of agents it prints how long that took, over the least that any order could.
local plandb = require "plandb"

local MINUTE, MEDIAN_MINUTES, SPREAD = 60000, 10, 0.7

local db = plandb.open()
local seed, start = math.tointeger((...)), 1800000000000

---Log-normal, as the lengths of tasks are: nine in ten take from 3 to 32 minutes.
---@return integer milliseconds
local function random_length()
  local normal = math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
  return math.ceil(MEDIAN_MINUTES * MINUTE * math.exp(SPREAD * normal))
end

math.randomseed(seed)
local leaves, lengths, work = db:list { only = "leaves", status = { "pending", "ready" } }, {}, 0
for _, task in ipairs(leaves) do
  lengths[task.id] = random_length()
  work = work + lengths[task.id]
end

---@param agents integer
---@return integer milliseconds
local function work_through(agents)
  local jobs, finished = {}, 0
  db.now = start
  while true do
    for agent = 1, agents do
      if not jobs[agent] then
        local task = db:claim { agent = "a" .. agent, lease = 30 * 24 * 3600 }
        if not task then
          break
        end
        jobs[agent] = { id = task.id, ends = db.now + lengths[task.id] }
      end
    end
    local first
    for agent = 1, agents do
      first = jobs[agent] and not (first and jobs[first].ends <= jobs[agent].ends) and agent or first
    end
    if not first then
      assert(finished == #leaves, "agents alone cannot finish this plan")
      return db.now - start
    end
    db.now = jobs[first].ends
    db:complete(jobs[first].id, { agent = "a" .. first })
    jobs[first], finished = nil, finished + 1
  end
end

---@param agents integer
---@return integer milliseconds
local function time_with(agents)
  local _, outcome = pcall(db.transaction, db, function()
    error { took = work_through(agents) }
  end)
  return outcome.took or error(outcome, 0)
end

local critical_path = time_with(#leaves) -- no task then waits for an agent
for _, agents in ipairs { select(2, ...) } do
  print(time_with(math.tointeger(agents)) / math.max(critical_path, work / agents))
end
