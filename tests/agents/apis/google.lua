-- Google's Gemini API. agents/model.lua says what each part is for.
local api = { path = "enerateContent" }

local DAILY_QUOTA = {
  ["@type"] = "type.googleapis.com/google.rpc.QuotaFailure",
  violations = { { quotaId = "RequestsPerDay" } },
}

api.errors = {
  quota = { status = 429, body = { error = { code = 429, message = "Quota exceeded", details = { DAILY_QUOTA } } } },
  key = { status = 400, body = { error = { code = 400, message = "API key not valid." } } },
}

function api.has_tools(request)
  return request.tools and #request.tools > 0
end

function api.read(request)
  local entries = {}
  for _, content in ipairs(request.contents) do
    for _, part in ipairs(content.parts) do
      entries[#entries + 1] = part.functionCall ~= nil or content.role == "user" and part.text or nil
    end
  end
  return entries
end

function api.reply(move, _, input_tokens, output_tokens)
  local part = move.tool and { functionCall = { name = move.tool, args = move.input } } or { text = move.text }
  return {
    {
      candidates = { { content = { role = "model", parts = { part } }, finishReason = "STOP" } },
      usageMetadata = {
        promptTokenCount = input_tokens,
        candidatesTokenCount = output_tokens,
        totalTokenCount = input_tokens + output_tokens,
      },
    },
  }
end

return api
