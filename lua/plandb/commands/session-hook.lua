local plandb = require "plandb"

plandb.command("session-hook", {
  summary = "Give an agent's session the order that it holds; setup installs this as a start hook",
  description = "It reads the hook's JSON on standard input. With no plan or no claim, it prints nothing and exits 0.",
  hidden = true,
  local_only = true,

  run = function(db)
    if not db:exists() then
      return {}
    end
    local input = not require("plandb.native.system").terminal(0) and io.stdin:read("a") or ""
    local event = input:find("^%s*{") and plandb.json.check(input) and plandb.json.decode(input) or {}
    return { context = require "plandb.frontends.setup.reminder"(db, event) }
  end,

  render = function(reply)
    local output = { hookEventName = "SessionStart", additionalContext = reply.context }
    return reply.context and plandb.json.encode { hookSpecificOutput = output }
  end,
})
