-- What opencode 1.19.5 prints. tests/runners/programs_spec.lua says what each part is for.
local stderr = require("runners.stand_in").stderr

local shapes = { resume = "--session\ns-1\n", denied_tool = "write", cost = 0.25 }

local function event(kind, part)
  return { type = kind, sessionID = "s-1", part = part }
end

local function failed(data, name)
  return { { type = "error", sessionID = "s-1", error = { name = name or "APIError", data = data } }, "exit 1" }
end

shapes.begin = event("step_start", { type = "step-start" })

function shapes.say(words)
  return event("text", { type = "text", text = words })
end

function shapes.run(command, output)
  return event(
    "tool_use",
    { tool = "bash", state = { status = "completed", input = { command = command }, output = output } }
  )
end

shapes.denial = event("tool_use", {
  tool = "write",
  state = { status = "error", error = "The user rejected permission to use this specific tool call." },
})

function shapes.finish()
  local tokens = { input = 200, output = 20, reasoning = 5, cache = { read = 250, write = 50 } }
  local step = event("step_finish", { tokens = tokens, cost = shapes.cost / 2 })
  return { step, step }
end

function shapes.limit(reset)
  local headers = { ["retry-after"] = tostring(reset - os.time()) }
  return failed { message = "Slow down", statusCode = 429, isRetryable = true, responseHeaders = headers }
end

shapes.bad_key = failed { message = "invalid x-api-key", statusCode = 401, isRetryable = false }

shapes.retry = stderr 'level=ERROR message="stream error" small=false agent=build error.error="AI_APICallError: Busy"'

shapes.endings = {
  outage = {
    failed { message = "Your credit balance is too low", statusCode = 400, isRetryable = false },
    failed { message = "Overloaded", statusCode = 529, isRetryable = true },
    failed { message = "Cannot connect to API: ECONNREFUSED", isRetryable = true },
  },
  setup = {
    {
      stderr 'level=ERROR message=failed ref=err_1 error="ProviderModelNotFoundError: Model not found: nope/nope."',
      failed({ message = "Unexpected server error. Check server logs for details.", ref = "err_1" }, "UnknownError"),
    },
    { stderr "opencode run [message..]", stderr "run opencode with a message", "exit 1" },
  },
  session = { { stderr "\27[91m\27[1mError: \27[0mSession not found", "exit 1" } },
  failure = { failed({ message = "The output was too long" }, "MessageOutputLengthError") },
}

return shapes
