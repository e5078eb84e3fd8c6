local plandb = require "plandb"

plandb.command("token revoke", {
  summary = "Withdraw a token at once, ending its streams and waiting calls",
  description = "Tasks that its owner holds stay held until their leases end; plandb agent deregister releases them.",
  group = "Connect",
  writes = true,
  destructive = true,
  local_only = true,
  arguments = { { name = "name", required = true, help = "Whose it is" } },

  run = function(db, args)
    return db:revoke_token(args.name)
  end,

  render = function(token)
    return "revoked the token of " .. token.name
  end,
})
