local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

plandb.command("token list", {
  summary = "List who has a token",
  group = "Connect",
  local_only = true,

  run = function(db)
    return db:tokens()
  end,

  render = function(tokens)
    if #tokens == 0 then
      return "no tokens\nnext: plandb token create NAME"
    end
    local rows = {}
    for index, token in ipairs(tokens) do
      rows[index] = { plandb.text.line(token.name), token.admin and "admin" or "agent", token.created_at }
    end
    return show.columns(rows)
  end,
})
