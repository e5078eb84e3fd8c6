-- The job with which `serve` keeps every active project going: it sweeps what is due, and now and then ticks.
local ticks = require "plandb.services.ticks"

---@type plandb.Job
return function(db, header)
  if not db:exists() or db:scope_of_plugins().blocked then
    return
  end
  for _, project in ipairs(db:projects()) do
    local inside = project.status == "active" and db:with { project = project.id }
    if inside and header.tick then
      ticks.tick_unless_monitored(inside)
    elseif inside and inside:is_due() then
      inside:sweep()
    end
  end
end
