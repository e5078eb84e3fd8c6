-- What Claude Code 2.1.353 prints. tests/runners/programs_spec.lua says what each part is for.
local json = require("plandb").json
local stderr = require("runners.stand_in").stderr

local shapes = { resume = "--resume\ns-1\n", denied_tool = "Write", cost = 0.25 }

local function assistant(block)
  local usage = { input_tokens = 10, cache_read_input_tokens = 20, output_tokens = 1 }
  local message =
    { id = "msg_1", model = "claude-opus-5-5", content = { block }, stop_reason = json.null, usage = usage }
  return { type = "assistant", message = message, session_id = "s-1" }
end

local function result(fields)
  local usual = { type = "result", subtype = "success", is_error = false, session_id = "s-1", permission_denials = {} }
  return json.merge(json.merge(usual, { api_error_status = json.null }), fields)
end

local function api_error(kind, status, words)
  local message = { model = "<synthetic>", content = { { type = "text", text = words } } }
  return {
    { type = "assistant", message = message, error = kind, is_api_error_message = true },
    result { is_error = true, api_error_status = status, result = words, total_cost_usd = 0 },
    "exit 1",
  }
end

shapes.begin = { type = "system", subtype = "init", session_id = "s-1" }

function shapes.say(words)
  return assistant { type = "text", text = words }
end

function shapes.run(command, output)
  return {
    assistant { type = "tool_use", name = "Bash", input = { command = command } },
    { type = "user", message = { content = { { type = "tool_result", content = output } } } },
  }
end

shapes.denial = {
  assistant { type = "tool_use", name = "Write", input = { file_path = "hello.txt" } },
  { type = "system", subtype = "permission_denied", tool_name = "Write" },
}

function shapes.finish(run)
  local usage =
    { input_tokens = 400, cache_read_input_tokens = 500, cache_creation_input_tokens = 100, output_tokens = 50 }
  return result { result = "", usage = usage, total_cost_usd = shapes.cost * run }
end

function shapes.limit(reset)
  return {
    { type = "rate_limit_event", rate_limit_info = { status = "rejected", resetsAt = reset } },
    api_error("rate_limit", 429, "You've hit your 5-hour limit"),
  }
end

shapes.bad_key = api_error("authentication_failed", 401, "Invalid API key · Fix external API key")

shapes.retry = { type = "system", subtype = "api_retry", error_status = 529, error = "overloaded" }

shapes.endings = {
  outage = {
    api_error("billing_error", 400, "Credit balance is too low"),
    api_error("rate_limit", 429, "API Error: Request rejected (429) · Slow down"),
    api_error("server_error", 529, "API Error: 529 Overloaded."),
    api_error("server_error", nil, "API Error: Connection refused — a firewall or proxy may be blocking it"),
  },
  setup = {
    api_error("authentication_failed", nil, "Not logged in · Please run /login"),
    api_error("model_not_found", 404, "There's an issue with the selected model (nope)."),
    { stderr "error: unknown option '--bogus'", "exit 1" },
  },
  session = {
    { result { is_error = true, errors = { "No conversation found with session ID: s-1" } }, "exit 1" },
  },
  failure = {
    {
      result { is_error = true, subtype = "error_max_turns", errors = { "Reached maximum number of turns (1)" } },
      "exit 1",
    },
    {
      result { is_error = true, stop_reason = "refusal", result = "API Error: safeguards flagged this message" },
      "exit 1",
    },
  },
}

return shapes
