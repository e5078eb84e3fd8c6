-- OpenAI's Responses API. agents/model.lua says what each part is for.
local api = { path = "/v1/responses$" }

api.errors = {
  quota = { status = 429, body = { error = { type = "insufficient_quota", message = "You exceeded your quota" } } },
  key = { status = 401, body = { error = { code = "invalid_api_key", message = "Incorrect API key" } } },
}

function api.has_tools()
  return true
end

function api.read(request)
  local entries = {}
  for _, item in ipairs(request.input) do
    entries[#entries + 1] = item.type == "custom_tool_call" or nil
    for _, part in ipairs(item.role == "user" and item.content or {}) do
      entries[#entries + 1] = part.text
    end
  end
  return entries
end

function api.reply(move, serial, input_tokens, output_tokens)
  local item = { type = "message", role = "assistant", content = { { type = "output_text", text = move.text } } }
  if move.tool then
    item = { type = "custom_tool_call", call_id = "call_" .. serial, name = move.tool, input = move.input }
  end
  local id = "resp_" .. serial
  local usage =
    { input_tokens = input_tokens, output_tokens = output_tokens, total_tokens = input_tokens + output_tokens }
  return {
    { type = "response.created", response = { id = id } },
    { type = "response.output_item.done", item = item },
    { type = "response.completed", response = { id = id, usage = usage } },
  }
end

return api
