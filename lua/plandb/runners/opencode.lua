-- opencode.
local kit = require "plandb.kit.runner"
local plandb = require "plandb"

local json = plandb.json

---Our settings, on top of any that the user gives in the same way.
---@param launch plandb.Launch
---@return string
local function settings(launch)
  local ok, given = pcall(json.decode, os.getenv("OPENCODE_CONFIG_CONTENT") or "{}")
  local all = ok and type(given) == "table" and given or {}
  local function set(section, key, value)
    all[section] = type(all[section]) == "table" and all[section] or {}
    all[section][key] = value
  end
  local command = kit.join({ launch.plandb }, kit.server_args())
  set("mcp", "plandb", { type = "local", command = command, enabled = true, timeout = kit.REPORT_TIMEOUT * 1000 })
  set("experimental", "continue_loop_on_deny", true) -- or one denial ends the turn
  set("permission", "plandb_*", "allow")
  if not launch.allow_commands then
    set("permission", "bash", "deny")
  end
  if launch.review then
    set("permission", "edit", "deny")
  end
  return json.encode(all)
end

---@param part table
---@param reading plandb.Reading
local function read_tool(part, reading)
  local state = part.state or {}
  if part.tool == "invalid" then -- what stands in for a tool that is hidden from the model
    reading:works()
    reading:denies((state.input or {}).tool or "a tool")
    return
  end
  reading:calls(part.tool, state.input)
  reading:gets(state.output or state.error)
  if tostring(state.error):find("^The user") then -- "rejected permission", or "has specified a rule"
    reading:denies(part.tool)
  end
end

---@param part table
---@param reading plandb.Reading
local function read_step(part, reading)
  local tokens = part.tokens or {}
  local cache = tokens.cache or {}
  reading:works()
  reading:spends {
    cost = part.cost,
    input_tokens = (tokens.input or 0) + (cache.read or 0) + (cache.write or 0),
    output_tokens = (tokens.output or 0) + (tokens.reasoning or 0),
  }
end

---@param problem table
---@param reading plandb.Reading
local function read_error(problem, reading)
  local data = problem.data or {}
  local delay = tonumber((data.responseHeaders or {})["retry-after"])
  reading:fails(data.ref and reading.state.logged or data.message or problem.name, { -- a `ref` points into its log
    status = data.statusCode,
    cause = problem.name == "ProviderAuthError" and "login" or data.isRetryable and "outage" or nil,
    reset_at = delay and plandb.time.now() + math.ceil(delay * 1000),
  })
end

plandb.runner("opencode", {
  program = "opencode",

  start = function(launch)
    return {
      args = kit.join(
        { "run", "--format", "json" },
          -- Only its log tells of retries.
        not kit.has_flag(launch, "--log-level") and { "--print-logs", "--log-level", "ERROR" },
        launch.session and { "--session", launch.session },
        launch.words
      ),
      env = { OPENCODE_CONFIG_CONTENT = settings(launch), PWD = launch.folder }, -- it believes PWD
    }
  end,

  read = function(event, reading)
    reading.session = reading.session or event.sessionID
    if event.type == "text" then
      reading:says((event.part or {}).text)
    elseif event.type == "tool_use" then
      read_tool(event.part or {}, reading)
    elseif event.type == "step_finish" then
      read_step(event.part or {}, reading)
    elseif event.type == "error" then
      read_error(event.error or {}, reading)
    end
  end,

  read_stderr = function(line, reading)
    local request_error = line:match('message="stream error".* small=false .*error%.error="(.*)"')
    if request_error then
      reading:retries(request_error, { cause = "outage" }) -- it gives up at once on any other
    elseif line:find("level=ERROR") then
      reading.state.logged = line:match(' error="(.-)"') or reading.state.logged
    elseif line:find("^opencode run %[") then -- its help, with no word of what was wrong
      reading:fails("opencode rejected its arguments", { cause = "usage" })
    end
  end,
})
