-- Anthropic's Messages API. agents/model.lua says what each part is for.
local json = require("plandb").json

local api = { path = "/v1/messages%f[?\0]" }

local function failure(status, kind, message)
  return { status = status, body = { type = "error", error = { type = kind, message = message } } }
end

api.errors = {
  quota = failure(400, "invalid_request_error", "Your credit balance is too low"),
  key = failure(401, "authentication_error", "invalid x-api-key"),
}

function api.has_tools(request)
  return request.tools and #request.tools > 0
end

function api.read(request)
  local entries = {}
  for _, message in ipairs(request.messages) do
    for _, block in ipairs(type(message.content) == "string" and { { text = message.content } } or message.content) do
      entries[#entries + 1] = block.type == "tool_use" or message.role == "user" and block.text or nil
    end
  end
  return entries
end

function api.reply(move, serial, input_tokens, output_tokens)
  local block, delta = { type = "text", text = "" }, { type = "text_delta", text = move.text }
  if move.tool then
    block = { type = "tool_use", id = "toolu_" .. serial, name = move.tool, input = json.object() }
    delta = { type = "input_json_delta", partial_json = json.encode(move.input) }
  end
  local message = { id = "msg_" .. serial, type = "message", role = "assistant", model = "claude-sonnet-4-5" }
  message.content, message.usage = {}, { input_tokens = input_tokens, output_tokens = 1 }
  return {
    { type = "message_start", message = message },
    { type = "content_block_start", index = 0, content_block = block },
    { type = "content_block_delta", index = 0, delta = delta },
    { type = "content_block_stop", index = 0 },
    {
      type = "message_delta",
      delta = { stop_reason = move.tool and "tool_use" or "end_turn" },
      usage = { output_tokens = output_tokens },
    },
    { type = "message_stop" },
  }
end

return api
