-- What Codex 0.177.3 prints. tests/runners/programs_spec.lua says what each part is for.
local json = require("plandb").json
local stderr = require("runners.stand_in").stderr

local shapes = { resume = "resume\ns-1\n-\n", denied_tool = "apply_patch" }

local function failed(message)
  return { { type = "error", message = message }, { type = "turn.failed", error = { message = message } }, "exit 1" }
end

shapes.begin = {
  stderr "Reading prompt from stdin...",
  { type = "thread.started", thread_id = "s-1" },
  { type = "turn.started" },
}

function shapes.say(words)
  return { type = "item.completed", item = { id = "item_1", type = "agent_message", text = words } }
end

function shapes.run(command, output)
  local function item(fields)
    return json.merge({ id = "item_0", type = "command_execution", command = command }, fields)
  end
  return {
    { type = "item.started", item = item { aggregated_output = "", exit_code = json.null, status = "in_progress" } },
    { type = "item.completed", item = item { aggregated_output = output, exit_code = 0, status = "completed" } },
  }
end

shapes.denial = stderr "2026-01-01T10:00:00Z ERROR codex_core::tools::router: error=patch rejected: writing outside"

function shapes.finish(run)
  local usage = { input_tokens = 1000 * run, cached_input_tokens = 500 * run, output_tokens = 50 * run }
  return { type = "turn.completed", usage = usage }
end

function shapes.limit(reset)
  return failed(
    "You’ve hit your usage limit. Upgrade to Pro or try again at " .. os.date("%b %dth, %Y %I:%M %p.", reset)
  )
end

shapes.bad_key = failed "unexpected status 401 Unauthorized: Incorrect API key, url: http://127.0.0.1/v1/responses"

shapes.retry = { type = "error", message = "Reconnecting... 1/5 (Connection failed: error sending request)" }

shapes.endings = {
  outage = {
    failed "exceeded retry limit, last status: 429 Too Many Requests",
    failed "Selected model is at capacity. Please try a different model.",
    failed "We’re currently experiencing high demand, which may cause temporary errors.",
    failed "Quota exceeded. Check your plan and billing details.",
    failed "Connection failed: error sending request",
  },
  setup = {
    failed "Missing environment variable: `OPENAI_KEY`.",
    failed "The model `nope` does not exist",
    { stderr "error: unexpected argument '--bogus' found", "exit 2" },
  },
  session = {
    { stderr "Error: thread/resume: thread/resume failed: no rollout found for thread id s-1 (code -32600)", "exit 1" },
  },
  failure = { failed "Codex ran out of room in the model's context window." },
}

return shapes
