local errors = require "plandb.base.errors"
local plandb = require "plandb"

local SECRET_BYTES = 32

plandb.command("token create", {
  summary = "Make a token with which one agent or person uses plandb serve, under that name alone",
  description = "The secret is printed once; the plan keeps only its hash. Send it as Authorization: Bearer SECRET.\n"
    .. "Once a plan has a token, its servers refuse every request that brings none.",
  example = "plandb token create ann",
  group = "Connect",
  writes = true,
  local_only = true,
  arguments = { { name = "name", required = true, help = "Whose it is" } },
  options = {
    admin = { type = "boolean", help = "It may also give verdicts, use force, and change the plan's settings" },
  },

  run = function(db, args)
    if args.name == "admin" and not args.admin then
      errors.raise("refused", "admin is the name for people, so its token must be an admin's", "add --admin")
    end
    local secret = "plandb_" .. require "plandb.base.random_hex"(SECRET_BYTES)
    local token = db:add_token(args.name, require("plandb.native.text").sha256(secret), { admin = args.admin })
    return plandb.json.record("name admin token created_at", plandb.json.merge({ token = secret }, token))
  end,

  render = function(made)
    local kind = made.admin and "an admin's token" or "a token"
    return ("created %s for %s; it is shown only this once:\n%s"):format(kind, made.name, made.token)
  end,
})
