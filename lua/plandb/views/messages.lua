-- Messages as text.
local json = require "plandb.base.json"
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local messages = {}

local MENTION_BYTES = 1000

---@param message table
---@return string # m-ab12 #7 from a1 to a2
function messages.heading(message)
  return style.join(
    " ",
    style.paint("bold", text.line(message.id)),
    ("#%d from %s to %s"):format(message.seq, text.line(message.from), text.line(message.to or "everyone")),
    message.type ~= "message" and ("(%s)"):format(text.line(message.type)),
    message.reply_to and "replying to " .. text.line(message.reply_to)
  )
end

---@param message table
---@return string # a2 acked, a3 pending
function messages.deliveries(message)
  local parts = {}
  for index, delivery in ipairs(message.deliveries) do
    parts[index] = ("%s %s"):format(text.line(delivery.to), delivery.status)
  end
  return #parts > 0 and table.concat(parts, ", ") or "no other agent is active"
end

---@param message table
---@param size? integer the most bytes of its body to show
---@return string
function messages.block(message, size)
  local payload = json.text(message, "payload")
  local body = style.join("\n", message.text, payload and "payload: " .. payload)
  if size and #body > size then
    body = ("%s\n[cut; all of it: plandb msg show %s]"):format(text.head(body, size), text.shell_word(message.id))
  end
  return ("%s, %s:\n%s"):format(messages.heading(message), message.created_at, text.indent(body, "  "))
end

---@param list table[]
---@param size? integer
---@return string
function messages.blocks(list, size)
  local blocks = {}
  for index, message in ipairs(list) do
    blocks[index] = messages.block(message, size)
  end
  return table.concat(blocks, "\n")
end

---What every reply to an agent says until it has acknowledged its messages.
---@param reply {messages?: table[], unread?: integer}
---@param args table the command's
---@return string?
function messages.mention(reply, args)
  local list = reply.messages or {}
  if #list == 0 then
    return nil
  end
  local count = text.count(reply.unread, "unread message")
  return ("%s%s:\n%s\n  once read: %s"):format(
    count,
    reply.unread > #list and ", of which the first " .. #list or "",
    text.indent(messages.blocks(list, MENTION_BYTES), "  "),
    require("plandb.views.tasks").follow_up("msg ack --through " .. list[#list].seq, args)
  )
end

---@param message table
---@return string
function messages.sent(message)
  local verb = message.duplicate and "already sent" or "sent"
  return ("%s %s: %s"):format(verb, messages.heading(message), messages.deliveries(message))
end

return messages
