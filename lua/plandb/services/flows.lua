-- What there is to say about the flows that are running.
local flows = {}

---Marks a flow that is due as `is_unknown`, if this process could not run it.
---@param db plandb.Database
---@param tasks table[] any
---@return table[] tasks
function flows.mark_unknown(db, tasks)
  for _, task in ipairs(tasks) do
    if task.flow_stage == "due" and not require("plandb.runtime.flows.known").find(db, task.flow) then
      task.is_unknown = true
    end
  end
  return tasks
end

return flows
