-- What Gemini CLI 0.72.0 prints. tests/runners/programs_spec.lua says what each part is for.
local stderr = require("runners.stand_in").stderr

local shapes = { resume = "--resume\ns-1\n", denied_tool = "run_shell_command" }

local function failed(code, message)
  local problem = { type = "Error", message = ("[API Error: %s]"):format(message) }
  return { { type = "result", status = "error", error = problem, stats = { input_tokens = 0 } }, "exit " .. code }
end

local function call(command)
  return { type = "tool_use", tool_name = "run_shell_command", tool_id = "call_1", parameters = { command = command } }
end

shapes.begin = {
  stderr "Warning: 256-color support not detected.",
  { type = "init", session_id = "s-1", model = "auto" },
  { type = "message", role = "user", content = "The prompt" },
}

function shapes.say(words)
  return {
    { type = "message", role = "assistant", content = words:sub(1, 3), delta = true },
    { type = "message", role = "assistant", content = words:sub(4), delta = true },
  }
end

function shapes.run(command, output)
  return { call(command), { type = "tool_result", tool_id = "call_1", status = "success", output = output } }
end

shapes.denial = {
  call "make",
  {
    type = "tool_result",
    tool_id = "call_1",
    status = "error",
    error = { type = "policy_violation", message = "Denied" },
  },
}

function shapes.finish()
  return { type = "result", status = "success", stats = { input_tokens = 1000, cached = 500, output_tokens = 50 } }
end

function shapes.limit(reset)
  return failed(173, ("You exceeded your current quota. Please retry in %.1fs."):format(reset - os.time()))
end

shapes.bad_key = failed(145, "Invalid credentials.")

shapes.retry = stderr 'Attempt 1 failed with status 503. Retrying with backoff... _ApiError: {"error":{"code":503}}'

shapes.endings = {
  outage = {
    failed(173, "You have exhausted your daily quota on this model."),
    failed(247, "Try later."),
    failed(1, "exception TypeError: fetch failed sending request"),
  },
  setup = {
    failed(144, "API key not valid. Please pass a valid API key."),
    failed(1, "models/nope is not found for API version v1beta"),
    { stderr "When using Gemini API, you must specify the GEMINI_API_KEY environment variable.", "exit 41" },
    { stderr "Gemini CLI is not running in a trusted directory.", "exit 55" },
    { stderr "Unknown argument: bogus", stderr "Usage: gemini [options] [command]", "exit 1" },
  },
  session = { { stderr 'Error resuming session: Invalid session identifier "s-1".', "exit 42" } },
  failure = { failed(53, "Reached max session turns for this session.") },
}

return shapes
