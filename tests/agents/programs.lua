-- For each program: its API, the variables and files of a home that point it at a model, and the moves by which its
-- model reads, writes, runs a command and reports.
local plandb = require "plandb"

local json, quote = plandb.json, plandb.text.shell_word

local KEY = "made-up"

local function move(tool, input)
  return { tool = tool, input = input }
end

local claude = { name = "claude", api = require "agents.apis.anthropic" }

function claude.settings(url)
  return {
    ANTHROPIC_BASE_URL = url,
    ANTHROPIC_API_KEY = KEY,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC = "1",
    CLAUDE_CODE_MAX_RETRIES = "1",
  }, {}
end

function claude.read(path)
  return move("Read", { file_path = path })
end

function claude.write(path, content)
  return move("Write", { file_path = path, content = content })
end

function claude.run(line)
  return move("Bash", { command = line })
end

function claude.report(tool, input)
  return move("mcp__plandb__plandb_" .. tool, input)
end

local codex = { name = "codex", api = require "agents.apis.openai" }

local CODEX_SETTINGS = [[
model_provider = "scripted"

[model_providers.scripted]
name = "scripted"
base_url = "%s/v1"
env_key = "SCRIPTED_KEY"
wire_api = "responses"
stream_max_retries = 1
]]

function codex.settings(url)
  return { SCRIPTED_KEY = KEY }, { [".codex/config.toml"] = CODEX_SETTINGS:format(url) }
end

-- Its model calls every tool from JavaScript.
local function javascript(tool, input)
  local code = '// @exec: {"yield_time_ms": 600000}\ntext(await tools.%s(%s))'
  return move("exec", code:format(tool, json.encode(input)))
end

function codex.read(path)
  return javascript("mcp__plandb_files__read_file", { path = path })
end

function codex.write(path, content)
  return javascript("apply_patch", ("*** Begin Patch\n*** Add File: %s\n+%s\n*** End Patch"):format(path, content))
end

function codex.run(line)
  return javascript("exec_command", { cmd = line, login = false })
end

function codex.report(tool, input)
  return javascript("mcp__plandb__plandb_" .. tool, input)
end

local gemini = { name = "gemini", api = require "agents.apis.google" }

function gemini.settings(url)
  local settings = { security = { auth = { selectedType = "gemini-api-key" } } }
  settings.privacy = { usageStatisticsEnabled = false }
  return { GEMINI_API_KEY = KEY, GOOGLE_GEMINI_BASE_URL = url }, { [".gemini/settings.json"] = json.encode(settings) }
end

function gemini.read(path)
  return move("read_file", { file_path = path })
end

function gemini.write(path, content)
  return move("write_file", { file_path = path, content = content })
end

function gemini.run(line)
  return move("run_shell_command", { command = line })
end

local COMMANDS = { task_done = "done --result", task_fail = "fail --error", task_split = "split --into", ask = "ask" }
COMMANDS.task_approve, COMMANDS.task_reject = "approve --comment", "reject --comment"

function gemini.report(tool, input)
  return gemini.run(("plandb %s %s"):format(COMMANDS[tool], quote(select(2, next(input)))))
end

local opencode = { name = "opencode", api = require "agents.apis.anthropic" }

function opencode.settings(url)
  local settings = { model = "anthropic/claude-sonnet-4-5", autoupdate = false }
  settings.provider = { anthropic = { options = { baseURL = url .. "/v1" } } }
  local variables =
    { ANTHROPIC_API_KEY = KEY, OPENCODE_DISABLE_MODELS_FETCH = "1", OPENCODE_DISABLE_DEFAULT_PLUGINS = "1" }
  return variables, { [".config/opencode/opencode.json"] = json.encode(settings) }
end

function opencode.read(path)
  return move("read", { filePath = path })
end

function opencode.write(path, content)
  return move("write", { filePath = path, content = content })
end

function opencode.run(line)
  return move("bash", { command = line, description = "Run it" })
end

function opencode.report(tool, input)
  return move("plandb_plandb_" .. tool, input)
end

return { claude, codex, gemini, opencode }
