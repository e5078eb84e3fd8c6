local plandb = require "plandb"

plandb.command("mcp", {
  summary = "Serve the plan to one MCP client, on standard input and output",
  description = "It renews its client's leases while it runs, so a closed editor frees its task within a minute.\n"
    .. "Without --agent it takes a name of its own. plandb setup writes the entry that starts it.",
  group = "Connect",
  local_only = true,
  silent = true,
  options = {
    tools = require("plandb.options").tools,
    lease = { type = "duration", default = 45, help = "How long a claim outlives this server" },
  },

  run = function(db, args)
    if args.lease < 0.1 then
      require("plandb.errors").usage("--lease must be at least 100ms", "plandb mcp --lease 45s")
    end
    require("plandb.native.loop").allow_files()
    local agent = db.agent or "mcp-" .. require "plandb.random_hex"(3)
    local server = require("plandb.server").new(db:with { agent = agent }, require("plandb.cli").launch)
    local claims = require("plandb.mcp.claims").new(server, args.lease)
    require "plandb.mcp.stdio"(
      server,
      require("plandb.mcp.protocol").new(server, { tools = args.tools, claims = claims })
    )
    server:run()
  end,
})
