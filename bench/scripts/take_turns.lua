-- lua5.4 take_turns.lua ROUTED PLAIN: the median seconds of go, and of done --next, on a lasting handle on each.
local plandb = require "plandb"
local uv = require "luv"

local RUNS = 150

local routed, plain = ...
local handles = { plandb.open(routed), plandb.open(plain, { plugins = false }) }

---@param call fun(db: plandb.Database, agent: string): table order
local function compare(call)
  local times = { {}, {} }
  for run = 1, RUNS do
    for index, db in ipairs(handles) do
      local start = uv.hrtime()
      assert(call(db, "lasting" .. run).task)
      times[index][run] = (uv.hrtime() - start) / 1e9
    end
  end
  for _, list in ipairs(times) do
    table.sort(list)
    print(list[RUNS // 2])
  end
end

compare(function(db, agent)
  return db:run("go", { agent_id = agent })
end)
compare(function(db)
  return db:run("done", { agent_id = "lasting1", next = true, result = { files = 3 } }).next
end)
