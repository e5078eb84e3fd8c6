-- Gemini CLI. It takes an MCP server only from the user's or the project's settings, so its model reports by shell.
local kit = require "plandb.kit.runner"
local plandb = require "plandb"

---Headless, a tool that would need approval is hidden, so a call of one finds no such tool.
local DENIALS = { policy_violation = true, tool_not_registered = true }

---@param launch plandb.Launch
---@return string[]
local function allowed_reports(launch)
  local args = {}
  for index, command in ipairs(kit.report_commands(launch)) do
    args[index] = ("--allowed-tools=run_shell_command(%s)"):format(command)
  end
  return args
end

plandb.runner("gemini", {
  program = "gemini",
  reports_by = "shell",
  -- Past 128, they are an HTTP status modulo 256.
  exits = {
    [41] = "login",
    [44] = "usage",
    [52] = "usage",
    [53] = "failure",
    [55] = "trust",
    [401 % 256] = "login",
    [403 % 256] = "login",
    [429 % 256] = "outage",
    [500 % 256] = "outage",
    [502 % 256] = "outage",
    [503 % 256] = "outage",
    [504 % 256] = "outage",
  },

  start = function(launch)
    local mode = launch.allow_commands and "yolo" or launch.review and "default" or "auto_edit"
    return {
      args = kit.join(
        not launch.allow_commands and allowed_reports(launch),
        { "--output-format", "stream-json" },
        not kit.has_flag(launch, "--approval-mode", "--yolo", "-y") and { "--approval-mode", mode },
        launch.session and { "--resume", launch.session },
        launch.words
      ),
      env = {
        GEMINI_CLI_TRUST_WORKSPACE = os.getenv("GEMINI_CLI_TRUST_WORKSPACE") or "true", -- for this run only
        PATH = kit.path(launch),
        PLANDB_CONFINED = not launch.allow_commands and "1" or nil,
      },
    }
  end,

  read = function(event, reading)
    local problem, tools = event.error or {}, reading.state
    if event.type == "init" then
      reading.session = event.session_id
    elseif event.type == "message" and event.role == "assistant" then
      reading:continues(event.content)
    elseif event.type == "tool_use" then
      tools[event.tool_id or ""] = event.tool_name
      reading:calls(event.tool_name, event.parameters)
    elseif event.type == "tool_result" then
      reading:gets(event.output or problem.message)
      if DENIALS[problem.type] then
        reading:denies(tools[event.tool_id or ""] or "a tool")
      end
      tools[event.tool_id or ""] = nil
    elseif event.type == "error" then
      reading:notes(event.message)
    elseif event.type == "result" then
      local stats = event.stats or {}
      reading.usage = { input_tokens = stats.input_tokens or 0, output_tokens = stats.output_tokens or 0 }
      if event.status == "error" then
        local message = problem.message or "gemini ended with an error"
        reading:fails(message:match("^%[API Error: (.*)%]") or message)
      end
    end
  end,

  read_stderr = function(line, reading)
    if line:find("^Attempt %d+ failed.*Retrying") then
      reading:retries(line:match("^[^{]*"), { cause = "outage" })
    end
  end,
})
