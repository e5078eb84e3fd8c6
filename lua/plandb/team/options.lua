-- Parameters that the commands for messages share.
local options = {}

---@type plandb.Parameter
options.text = { name = "text", long = true, required = true, help = "What to say" }

---@type plandb.Parameter
options.message = { name = "message_id", flag = "id", help = "The message's id, or its sequence number" }

---@type table<string, plandb.Parameter>
options.envelope = {
  type = { help = "A free word for what it is (default message)" },
  payload = { type = "json", long = true, help = "Any JSON to go with it" },
  id = { help = "An id of your own; sending the same id again adds nothing" },
  reply_to = { help = "The message that it answers" },
  correlation_id = { flag = "correlation", help = "A word that ties messages together (else that of --reply-to)" },
}

return options
