-- Claude Code.
local kit = require "plandb.kit.runner"
local plandb = require "plandb"

---What the `error` of a failed request means. Any other is judged by its status and its words.
local CAUSES = { authentication_failed = "login", billing_error = "outage", server_error = "outage" }

---@param usage table
---@return integer
local function input_tokens(usage)
  return (usage.input_tokens or 0) + (usage.cache_read_input_tokens or 0) + (usage.cache_creation_input_tokens or 0)
end

---@param message table
---@param reading plandb.Reading
local function read_answer(message, reading)
  reading:works()
  if message.usage and not (message.id and message.id == reading.state.counted) then -- it comes once for each block
    reading.state.counted = message.id
    reading:spends { input_tokens = input_tokens(message.usage), output_tokens = message.usage.output_tokens }
  end
  for _, block in ipairs(message.content or {}) do
    if block.type == "text" then
      reading:says(block.text)
    elseif block.type == "tool_use" then
      reading:calls(block.name, block.input)
    end
  end
end

---@param result table
---@param reading plandb.Reading
local function read_result(result, reading)
  local so_far, usage = reading.usage, result.usage or {} -- which leaves out subagents, but has the true output
  so_far.input_tokens = math.max(so_far.input_tokens, input_tokens(usage))
  so_far.output_tokens = math.max(so_far.output_tokens, usage.output_tokens or 0)
  so_far.cost = result.total_cost_usd
  for _, denial in ipairs(result.permission_denials or {}) do
    reading:denies(denial.tool_name)
  end
  if result.is_error then
    reading:fails(result.result or (result.errors or {})[1] or result.subtype, {
      status = result.api_error_status,
      cause = result.stop_reason == "refusal" and "failure" or reading.state.cause,
      reset_at = reading.state.reset_at,
    })
  elseif not reading.last_words then
    reading:says(result.result)
  end
end

plandb.runner("claude", {
  program = "claude",
  cumulative = { "cost" },

  start = function(launch)
    local server = { command = launch.plandb, args = kit.server_args(), alwaysLoad = true }
    return {
      args = kit.join(
        { "--mcp-config", plandb.json.encode { mcpServers = { plandb = server } } },
        { "--allowedTools", launch.allow_commands and "mcp__plandb,Bash,PowerShell" or "mcp__plandb" },
        launch.review and { "--disallowedTools", "Edit,Write,NotebookEdit" },
        -- The flags above take any number of words, so they must not be the last before the user's.
        { "-p" },
        not launch.review and { "--permission-mode", "acceptEdits" },
        { "--output-format", "stream-json", "--verbose" },
        launch.session and { "--resume", launch.session },
        launch.words
      ),
    }
  end,

  read = function(event, reading)
    local message, limit = event.message or {}, event.rate_limit_info
    reading.session = event.session_id or reading.session
    if event.type == "assistant" and (event.error or message.model == "<synthetic>") then
      reading.state.cause = CAUSES[event.error]
    elseif event.type == "assistant" then
      read_answer(message, reading)
    elseif event.type == "user" and type(message.content) == "table" then
      for _, block in ipairs(message.content) do
        reading:gets(block.content)
      end
    elseif event.type == "result" then
      read_result(event, reading)
    elseif event.type == "rate_limit_event" and limit then
      reading.state.reset_at = limit.status == "rejected" and limit.resetsAt and limit.resetsAt * 1000 or nil
    elseif event.subtype == "permission_denied" then
      reading:denies(event.tool_name)
    elseif event.subtype == "api_retry" then
      local cause = event.error_status and ("%s (%s)"):format(event.error, event.error_status) or "connection failed"
      reading:retries(cause, { status = event.error_status })
    end
  end,
})
