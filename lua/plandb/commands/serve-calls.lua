local plandb = require "plandb"

plandb.command("serve-calls", {
  summary = "Run calls for serve or mcp, which start this themselves",
  hidden = true,
  local_only = true,
  silent = true,
  options = { attended = { type = "boolean", help = "The server sees to the plugins' gates" } },

  run = function(_, args)
    local descriptor = require("plandb.native.channel").inherited()
    if not descriptor then
      require("plandb.base.errors").usage("only serve and mcp start this", "plandb serve")
    end
    require("plandb.frontends.server.clerk").run(descriptor, require("plandb.base.invocation").db, args.attended)
  end,
})
