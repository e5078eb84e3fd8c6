-- The manual page, made from the commands' declarations.
local help = require "plandb.views.help"
local text = require "plandb.base.text"

local man = {}

local ESCAPES = { ["\\"] = "\\e", ["-"] = "\\-", ["'"] = "\\(aq", ["`"] = "\\(ga", ['"'] = "\\(dq" }

local DESCRIPTION = "An agent asks for work and gets a task that nobody else has, with the results that it builds on. "
  .. "A crashed agent's task comes back by itself. Every `task X` also works as `X`, and so does an unambiguous prefix."

local CLOSING = {
  {
    "ENVIRONMENT",
    { "PLANDB_DB, PLANDB_AGENT", "Defaults for --db and --agent." },
    { "PLANDB_SYNC", "With normal, commits are faster, but a power cut may lose the latest ones." },
    { "PLANDB_BUSY_TIMEOUT", "The seconds that a writer waits for another." },
    { "PLANDB_STALL_TIMEOUT", "On PostgreSQL, the seconds that a writer may stand still and keep its lock." },
    { "NO_COLOR", "Turns colour off." },
  },
  {
    "FILES",
    { ".plandb.db", "The plan: a SQLite file, looked for from the current folder upwards." },
    { ".plandb/plugins/", "The project's plugins, which run only after plandb trust." },
    { "$XDG_CONFIG_HOME/plandb/plugins/", "Your own plugins." },
  },
  { "EXIT STATUS", { "0", "Success." }, { "1", "Refused or failed." }, { "2", "Bad usage." } },
}

---Text that roff reads as nothing but text: no line is a request, and no character an escape.
---@param raw string
---@return string
local function escaped(raw)
  local plain = text.safe(raw):gsub("[\\'`\"-]", ESCAPES):gsub("[\xC2-\xF4][\x80-\xBF]*", function(character)
    return ("\\[u%04X]"):format(utf8.codepoint(character))
  end)
  return (plain:gsub("[^\n]+", "\\&%0"))
end

---@param lines string[]
---@param rows string[][]
local function add_rows(lines, rows)
  for _, row in ipairs(rows) do
    lines[#lines + 1] = (".TP\n\\fB%s\\fR\n\\&%s"):format(escaped(row[1]), escaped(row[2]))
  end
end

---@param lines string[]
---@param command plandb.Command
local function add_command(lines, command)
  add_rows(lines, { { help.usage(command), command.summary and command.summary .. "." or "" } })
  lines[#lines + 1] = command.description and escaped(command.description)
  lines[#lines + 1] = ".RS"
  add_rows(lines, help.parameter_rows(command))
  lines[#lines + 1] = ".RE"
end

---@return string roff
function man.page()
  local lines = {
    ('.TH PLANDB 1 "" "plandb %s" "User Commands"\n.nh\n.ad l'):format(require("plandb").version),
    ".SH NAME\nplandb \\- one plan that many agents share, in one file",
    ".SH SYNOPSIS\n.B plandb\n.I COMMAND\n.RI [ ARGUMENT ...]\n.RI [ OPTION ...]",
    ".SH DESCRIPTION\n" .. escaped(DESCRIPTION),
  }
  for usage, meaning in help.LOOP:gmatch("\n  (plandb .-)%s%s+([^\n]+)") do
    add_rows(lines, { { usage, meaning } })
  end
  lines[#lines + 1] = ".SH OPTIONS\nEvery command takes these, before or after its name."
  add_rows(lines, help.global_rows())
  lines[#lines + 1] = ".SH COMMANDS"
  for _, group in ipairs(help.groups()) do
    lines[#lines + 1] = ".SS " .. escaped(group.heading)
    for _, command in ipairs(group.commands) do
      add_command(lines, command)
    end
  end
  for _, section in ipairs(CLOSING) do
    lines[#lines + 1] = ".SH " .. section[1]
    add_rows(lines, { table.unpack(section, 2) })
  end
  lines[#lines + 1] = ".SH SEE ALSO\n.BR sqlite3 (1),\nand the manual in share/doc/plandb/docs.\n"
  return table.concat(lines, "\n")
end

return man
