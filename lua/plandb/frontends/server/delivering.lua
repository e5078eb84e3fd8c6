-- The job with which `serve` and `mcp` deliver to durable hooks, so that no call or renewal waits for one.
---@type plandb.Job
return function(db)
  if require("plandb.runtime.registry").has_durable and db:exists() then
    require("plandb.runtime.plugins.durable").attend(db)
  end
end
