local plandb = require "plandb"

local SWEEP_SECONDS = 1

plandb.command("serve", {
  summary = "Serve the plan over HTTP: the board, a JSON API, a stream of events, and MCP",
  description = "It also sweeps, ticks for plugins, and sees to their gates.\n"
    .. "If the plan has tokens, or PLANDB_TOKEN is set, each request needs one.\n"
    .. "A token from plandb token create fixes its caller's name; PLANDB_TOKEN has every right, under any name.",
  group = "Connect",
  local_only = true,
  silent = true,
  options = {
    port = { type = "integer", default = 8484, help = "The port; 0 takes any free one" },
    host = { default = "127.0.0.1", help = "The address; any but loopback needs a token" },
    tools = require("plandb.kit.options").tools,
    allow_host = { type = "list", help = "Another name that it answers to, as behind a proxy" },
  },

  run = function(db, args)
    if args.port < 0 or args.port > 65535 then
      require("plandb.base.errors").usage("--port must be between 0 and 65535", "plandb serve --port 8484")
    end
    local server = require("plandb.frontends.server").new(db, require "plandb.base.invocation", true)
    local token = os.getenv("PLANDB_TOKEN")
    local address = require("plandb.frontends.http").listen(server, {
      host = args.host,
      port = args.port,
      token = token ~= "" and token or nil,
      tools = args.tools,
      allowed_hosts = args.allow_host,
    })
    local turn, turns_per_tick = -1, require("plandb.services.ticks").INTERVAL // SWEEP_SECONDS
    server:periodically(SWEEP_SECONDS, "plandb.frontends.server.upkeep", function()
      turn = turn + 1
      return { tick = turn % turns_per_tick == 0 }
    end)

    local watches = {}
    server:periodically(SWEEP_SECONDS, "plandb.frontends.server.gatekeeping", function()
      return { watches = watches }
    end, function(reply)
      watches = reply.watches
    end)

    local stdout = require "plandb.base.stdout"
    stdout.file
      :write(stdout.carries_json and plandb.json.encode { url = address } or "listening on " .. address, "\n")
      :flush()
    server:run()
  end,
})
