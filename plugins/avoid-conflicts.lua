-- Passes over a task whose declared files a running or unlanded task has, while other work is ready.
-- Unlanded work is what awaits review, or waits at a gate. With nothing else ready, such a task is handed out.
--   lookahead  how far down the queue to look for a task that is clear of them (default 200)
local plandb = require "plandb"

local lookahead = plandb.settings(..., "lookahead").lookahead or 200
assert(math.type(lookahead) == "integer" and lookahead > 0, "lookahead must be a whole number above 0")

---@param db plandb.Database
---@param task table
---@param busy table<string, boolean>
---@return boolean
local function is_clear(db, task, busy)
  for _, file in ipairs(db:declared_files(task.id)) do
    if busy[file.path] then
      return false
    end
  end
  return true
end

plandb.router("avoid-conflicts", function(db, _, candidates)
  local busy, seen = {}, 0
  for _, file in ipairs(db:busy_files { in_review = true }) do
    busy[file.path] = true
  end
  if not next(busy) then
    return nil -- so that another router may order the queue
  end
  for task in candidates do
    if is_clear(db, task, busy) then
      return task
    end
    seen = seen + 1
    if seen >= lookahead then
      break
    end
  end
end)
