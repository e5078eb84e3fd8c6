-- Codex.
local kit = require "plandb.kit.runner"
local plandb = require "plandb"

---A setting, which a later flag of the user's overrides.
---@param key string
---@param value any JSON's strings and lists are TOML's too
---@return string[]
local function set(key, value)
  return { "-c", key .. "=" .. plandb.json.encode(value) }
end

---Codex reads files only by running commands, so without them it needs another way.
---@param launch plandb.Launch
---@return string[]
local function without_commands(launch)
  return kit.join(
    set("features.shell_tool", false),
    set("mcp_servers.plandb_files.command", launch.plandb),
    set("mcp_servers.plandb_files.args", { "--no-plugins", "serve-files" }),
    set("mcp_servers.plandb_files.required", true)
  )
end

---@param item table
---@param reading plandb.Reading
local function read_start(item, reading)
  reading.state[item.id or ""] = true
  if item.type == "command_execution" then
    reading:calls("shell", item.command)
  elseif item.type == "file_change" then
    reading:calls("apply_patch", item.changes)
  elseif item.type == "mcp_tool_call" then
    reading:calls(item.tool, item.arguments)
  elseif item.type == "web_search" then
    reading:calls("web_search", item.query)
  end
end

---@param item table
---@param reading plandb.Reading
local function read_end(item, reading)
  if not reading.state[item.id or ""] then
    read_start(item, reading)
  end
  reading.state[item.id or ""] = nil
  if item.type == "agent_message" then
    reading:says(item.text)
  elseif item.type == "error" then
    reading:notes(item.message)
  elseif item.status == "declined" or item.type == "file_change" and item.status == "failed" then
    reading:denies(item.tool or item.command and "shell" or "apply_patch")
  else
    reading:gets(item.aggregated_output or (item.result or {}).content or item.error)
  end
end

plandb.runner("codex", {
  program = "codex",
  cumulative = { "input_tokens", "output_tokens" },

  start = function(launch)
    return {
      args = kit.join(
        { "exec" },
        set("sandbox_mode", launch.review and not launch.allow_commands and "read-only" or "workspace-write"),
        not launch.allow_commands and without_commands(launch),
        set("features.unbounded_connection_retries", false), -- or it waits for a network for ever
        set("mcp_servers.plandb.command", launch.plandb),
        set("mcp_servers.plandb.args", kit.server_args()),
        set("mcp_servers.plandb.env_vars", kit.variable_names(launch)),
        set("mcp_servers.plandb.enabled", true),
        set("mcp_servers.plandb.required", true),
        set("mcp_servers.plandb.default_tools_approval_mode", "approve"),
        set("mcp_servers.plandb.tool_timeout_sec", kit.REPORT_TIMEOUT),
        launch.words,
        not kit.has_flag(launch, "--skip-git-repo-check") and { "--skip-git-repo-check" },
        not kit.has_flag(launch, "--json") and { "--json" },
        launch.session and { "resume", launch.session, "-" }
      ),
    }
  end,

  read = function(event, reading)
    if event.type == "thread.started" then
      reading.session = event.thread_id
    elseif event.type == "item.started" then
      read_start(event.item or {}, reading)
    elseif event.type == "item.completed" then
      read_end(event.item or {}, reading)
    elseif event.type == "turn.completed" then
      local usage = event.usage or {}
      reading:works()
      reading.usage = { input_tokens = usage.input_tokens or 0, output_tokens = usage.output_tokens or 0 }
    elseif event.type == "turn.failed" then
      reading:fails((event.error or {}).message)
    elseif event.type == "error" and tostring(event.message):find("^Reconnecting") then
      reading:retries(event.message)
    elseif event.type == "error" then
      reading:fails(event.message)
    end
  end,

  read_stderr = function(line, reading)
    if line:find("ERROR codex_core.*patch rejected") then -- no event tells of it
      reading:denies("apply_patch")
    end
  end,
})
