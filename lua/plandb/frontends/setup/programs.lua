-- What `setup` writes for each agent program, so that it can work on the plan with nobody there to approve a call.
local JsonFile = require "plandb.frontends.setup.json_file"
local entry = require "plandb.frontends.setup.entry"
local files = require "plandb.base.files"
local json = require "plandb.base.json"
local json_entry = require "plandb.frontends.setup.json_entry"
local prompts = require "plandb.frontends.setup.guides"
local section = require "plandb.frontends.setup.section"
local toml_entry = require "plandb.frontends.setup.toml_entry"

---What the edits of one set-up share.
---@class plandb.Setup
---@field words string the server's arguments: those asked for, until a file proves to have its own
---@field warnings string[]

---@class plandb.SetupFile
---@field path string
---@field edit fun(text: string, setup: plandb.Setup): string?, string? the new text, or nil and what is wrong
---@field blank? string what a new file starts with

local CURSOR_RULE = "---\ndescription: Working on the shared plan\nalwaysApply: true\n---\n"

---@param path string
---@param blank? string
---@return plandb.SetupFile
local function instructions(path, blank)
  return {
    path = path,
    blank = blank,
    edit = function(text)
      return section.put(text, prompts.mcp)
    end,
  }
end

---@param path string
---@param splice function json_entry or toml_entry
---@param settings? string|string[] as that takes them
---@return plandb.SetupFile
local function servers(path, splice, settings)
  local function edit(text, setup)
    local new, problem, found = splice(text, setup.words, settings)
    if found and not found.is_complete then
      local lacking = type(settings) == "table" and table.concat(settings, "; ") or ('"%s": true'):format(settings)
      table.insert(
        setup.warnings,
        ("the plandb entry of %s is your own, so it stays as it is; setup would give it %s"):format(path, lacking)
      )
    end
    setup.words = found and found.words or setup.words
    return new, problem
  end
  return { path = path, edit = edit }
end

---Claude Code, Codex and Gemini CLI take a hook in the same shape.
---@param text string
---@param setup plandb.Setup
---@return string? text
---@return string? problem
local function add_start_hook(text, setup)
  local file = JsonFile.new(text)
  local hook = ('{"hooks": [{"type": "command", "command": %s}]}'):format(json.encode(entry.hook_line(setup.words)))
  file:include({ "hooks", "SessionStart" }, hook, " session-hook")
  return file:result()
end

---@param text string
---@return string? text
---@return string? problem
local function allow_in_claude(text)
  local file = JsonFile.new(text)
  file:include({ "permissions", "allow" }, '"mcp__plandb"')
  return file:result()
end

---@param text string
---@param setup plandb.Setup
---@return string? text
---@return string? problem
local function add_to_opencode(text, setup)
  local file = JsonFile.new(text)
  local command = '"command": ["plandb", ' .. setup.words:sub(2)
  file:add({ "mcp", "plandb" }, JsonFile.block("{}", '"type": "local"', command))
  return file:result()
end

---For each agent: its files, the entry first and then the instructions; and what is left for a person to do.
---@type table<string, fun(): plandb.SetupFile[], string>
local agents = {}

function agents.claude()
  return {
    servers(".mcp.json", json_entry, "alwaysLoad"), -- or the model sees only the tools' names
    instructions("CLAUDE.md"),
    { path = ".claude/settings.json", edit = add_start_hook },
    { path = ".claude/settings.local.json", edit = allow_in_claude }, -- which counts even in an untrusted folder
  },
    "start claude in this folder, and allow its plandb server; claude -p needs nothing more"
end

function agents.codex()
  local settings = {
    'default_tools_approval_mode = "approve"',
    ('env_vars = ["%s"]'):format(table.concat(require("plandb.frontends.common.assignment").VARIABLES, '", "')),
  }
  return {
    servers(".codex/config.toml", toml_entry, settings),
    instructions("AGENTS.md"),
    { path = ".codex/hooks.json", edit = add_start_hook },
  },
    "start codex in this folder, trust it and review its hook; or run codex exec --trust, which skips the hook"
end

function agents.cursor()
  return { servers(".cursor/mcp.json", json_entry), instructions(".cursor/rules/plandb.mdc", CURSOR_RULE) },
    "start cursor in this folder, and allow its plandb server"
end

function agents.gemini()
  local settings = servers(".gemini/settings.json", json_entry, "trust") -- or headless, it hides the tools
  local function edit(text, setup)
    local new, problem = settings.edit(text, setup)
    if not new then
      return nil, problem
    end
    return add_start_hook(new, setup)
  end
  return { { path = settings.path, edit = edit }, instructions("GEMINI.md") },
    "start gemini in this folder, and trust it; or set GEMINI_CLI_TRUST_WORKSPACE=true"
end

---It gets no start hook: that would be a plugin, and with one, opencode does not start while it is offline.
function agents.opencode()
  local path = files.kind("opencode.jsonc") and "opencode.jsonc" or "opencode.json"
  return { { path = path, edit = add_to_opencode }, instructions("AGENTS.md") }, "start opencode in this folder"
end

return agents
