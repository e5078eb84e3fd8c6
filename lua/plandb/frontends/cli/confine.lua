-- PLANDB_CONFINED holds a model that reports by shell, and may run no commands, to what `mcp --tools task` allows.
local errors = require "plandb.base.errors"

---@param job plandb.Assignment
---@param command plandb.Command
---@param given table
---@param globals plandb.Globals
return function(job, command, given, globals)
  require("plandb.native.system").setenv("PLANDB_CONFINED", nil) -- what a hook runs is not the model's doing
  if command.name == "mcp" then -- from an entry that `setup` wrote
    given.tools = "task"
  elseif command.writes then
    if globals.db or globals.no_plugins or given.file or given.agent_id then
      errors.raise("refused", "this job may not use --db, --no-plugins, --file or --agent", "leave that out")
    end
    require("plandb.frontends.mcp.in_job").confine(job, command, given)
  end
end
