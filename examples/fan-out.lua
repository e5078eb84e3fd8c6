-- Fan out and gather: agents study the topics side by side, and whoever takes the last task is handed every result.
--
--   plandb run fan-out.lua SQLite PostgreSQL DuckDB
local plandb = require "plandb"

assert(#arg > 0, "name the topics to compare")
local db <close> = plandb.open()

local comparison = db:transaction(function() -- no agent sees half of the plan
  local studies = {}
  for index, topic in ipairs(arg) do
    studies[index] = db:add({ title = "Study " .. topic, kind = "research" }).id
  end
  return db:add { title = "Compare " .. table.concat(arg, ", "), deps = studies }
end)

print(("%s waits for %s"):format(comparison.id, plandb.text.count(#arg, "study", "studies")))
