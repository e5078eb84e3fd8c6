local plandb = require "plandb"

local CURSOR_RULE = "---\ndescription: Working on the shared plan\nalwaysApply: true\n---\n"

local AGENTS = {
  claude = { servers = ".mcp.json", instructions = "CLAUDE.md" },
  codex = { servers = ".codex/config.toml", instructions = "AGENTS.md" },
  cursor = { servers = ".cursor/mcp.json", instructions = ".cursor/rules/plandb.mdc", blank = CURSOR_RULE },
  gemini = { servers = ".gemini/settings.json", instructions = "GEMINI.md" },
}

local DONE = { create = "created", update = "updated", keep = "kept" }

---Names the plan only if it is a file that the server would not find. A URL may hold a password, so it stays out.
---@param db plandb.Database
---@param args table
---@return string # a list, as both JSON and TOML write it
local function server_words(db, args)
  local here = require("plandb.native.files").real(".") .. "/"
  local folder = db.path:match("^(.*/)%.plandb%.db$")
  local is_implied = db.path:find("^%a+://") or folder and here:sub(1, #folder) == folder
  local words = { '"mcp"' }
  for _, option in ipairs {
    { "db", not is_implied and db.path },
    { "project", args.project_id },
    { "agent", args.agent_id },
  } do
    words[#words + 1] = option[2] and ('"--%s", %s'):format(option[1], plandb.json.encode(option[2])) or nil
  end
  return "[" .. table.concat(words, ", ") .. "]"
end

plandb.command("setup", {
  summary = "Connect a coding agent to the plan: its MCP entry, and its instructions",
  description = "It writes that agent's files in the current folder, and keeps all that is in them.\n"
    .. "Running it again changes nothing.",
  group = "Connect",
  local_only = true,
  arguments = {
    { name = "client", required = true, choices = { "claude", "codex", "cursor", "gemini" }, help = "The agent" },
  },
  options = { dry_run = { type = "boolean", help = "Say what would change, and write nothing" } },

  run = function(db, args)
    local agent, edit = AGENTS[args.client], require "plandb.onboarding.edit"
    local entry = require("plandb.onboarding." .. agent.servers:match("%a+$") .. "_entry")
    local section, prompt = require "plandb.onboarding.section", require("plandb.onboarding.prompts").mcp

    -- Both are worked out before either is written, so a refusal leaves no half of a set-up.
    local servers, instructions = { path = agent.servers }, { path = agent.instructions }
    servers.action, servers.bytes = edit(servers.path, entry, server_words(db, args))
    instructions.action, instructions.bytes = edit(instructions.path, section.put, prompt, agent.blank)
    for _, file in ipairs { servers, instructions } do
      if file.action ~= "keep" and not args.dry_run then
        require("plandb.files").write(file.path, file.bytes)
      end
      file.bytes = nil
    end
    return { client = args.client, dry_run = args.dry_run or false, files = { servers, instructions } }
  end,

  render = function(report)
    local lines = {}
    for index, file in ipairs(report.files) do
      lines[index] = (report.dry_run and "would " .. file.action or DONE[file.action]) .. " " .. file.path
    end
    lines[#lines + 1] = report.dry_run and "nothing was written"
      or ("next: start %s in this folder, and allow its plandb server"):format(report.client)
    return table.concat(lines, "\n")
  end,
})
