-- The job that lists the tools, plugins' commands among them.

---@type plandb.Job
return function(_, header)
  return {}, require("plandb.base.json").encode(require("plandb.frontends.mcp.tools").list(header.tools, header.job))
end
