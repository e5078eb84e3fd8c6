-- A claim brings context along, and must not slow down as a project learns more.
local harness = require "harness"
local plans = require "plans"

local TOPICS = { "login", "billing", "search", "cache", "export", "schema", "upload" }

---Every entry shares words with every task, which is the most that a claim can have to choose from.
---@param entries integer
---@return string command
local function go(entries)
  local path = plans.new(function(db)
    plans.add(db, 1000, function(index)
      return { title = ("Fix the %s service"):format(TOPICS[index % #TOPICS + 1]), description = "Retry each request." }
    end)
    db:transaction(function()
      for index = 1, entries do
        db:add_context(("The %s service drops request %d on a retry"):format(TOPICS[index % #TOPICS + 1], index))
      end
    end)
  end)
  return plans.command(path, "go --agent a1")
end

harness.ratio("go: 10,000 context entries / 100", go(10000), go(100), 1.2)
