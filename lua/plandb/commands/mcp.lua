local plandb = require "plandb"

---@param db plandb.Database
---@param args table
---@return plandb.Assignment? # if `plandb work` started the client, for a task of this plan
local function own_job(db, args)
  local assignment = require "plandb.frontends.common.assignment"
  local job = assignment.current()
  if job and assignment.applies(job, db) then
    return job
  elseif args.tools == "task" then
    require("plandb.base.errors").usage(
      "--tools task is for a job of plandb work, and PLANDB_TASK_ID and PLANDB_ATTEMPT name no task of this plan",
      "have the agent program pass on " .. table.concat(assignment.VARIABLES, ", ") .. "; or use --tools core"
    )
  end
end

plandb.command("mcp", {
  summary = "Serve the plan to one MCP client, on standard input and output",
  description = "It renews its client's leases while it runs, so a closed editor frees its task within a minute.\n"
    .. "Without --agent it takes a name of its own. plandb setup writes the entry that starts it.",
  group = "Connect",
  local_only = true,
  silent = true,
  options = {
    tools = {
      choices = { "core", "all", "task" },
      default = "core",
      help = "The MCP tools to list; task is a few, for a job of plandb work, and allows no others",
    },
    lease = { type = "duration", default = 45, help = "How long a claim outlives this server" },
  },

  run = function(db, args)
    if args.lease < 0.1 then
      require("plandb.base.errors").usage("--lease must be at least 100ms", "plandb mcp --lease 45s")
    end
    require("plandb.native.loop").allow_files()
    local job = own_job(db, args)
    local agent = job and job.agent or db.agent or "mcp-" .. require "plandb.base.random_hex"(3)
    db = db:with { agent = agent, project = job and job.project }
    local server = require("plandb.frontends.server").new(db, require "plandb.base.invocation")
    local options = { tools = args.tools, job = job }
    if not job then -- a job's lease is its worker's to keep
      options.claims = require("plandb.frontends.mcp.claims").new(server, args.lease)
    end
    require "plandb.frontends.mcp.stdio"(server, require("plandb.frontends.mcp.protocol").new(server, options))
    server:run()
  end,
})
