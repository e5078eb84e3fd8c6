-- Help, made from the commands' declarations.
local command_line = require "plandb.runtime.registry.command_line"
local json = require "plandb.base.json"
local names = require "plandb.runtime.registry.names"
local parameters = require "plandb.runtime.registry.parameters"
local registry = require "plandb.runtime.registry"
local style = require "plandb.views.style"

local help = {}

help.LOOP = [[
plandb: one plan that many agents share, in one file (.plandb.db)

  plandb init NAME                      start a project (or: plandb import plan.yaml)
  plandb add "Design it" --as design    add a task, here with the id t-design
  plandb add "Build it" --dep design    add one that waits for it and gets its result
  plandb go --agent ME                  claim a ready task, and read its work order
  plandb done --agent ME --result '{"what": "the next task needs"}' --next
                                        report it, and claim the next (--wait sleeps for one)
  plandb fail --agent ME --error WHY    give up on it; it is retried
  plandb status                         see how far the plan is, and what holds it up
  plandb work --runner claude -j4       let coding agents work through it; plandb report sums up
  plandb plugin enable land check=CMD   in git: a task is done only once it is tested and merged]]

local FOOTER = [[
Options: --json, -c (compact JSON), --agent NAME (or PLANDB_AGENT), --project, --db
More:    plandb COMMAND --help, plandb help --all. Every `task X` also works as `X`.]]

local GROUPS =
  { "The loop", "Tasks", "Plans", "Adapt", "Understand", "Remember", "Team", "Projects", "Upkeep", "Lua", "Connect" }
local WIDTH = 100

---@return {heading: string, commands: plandb.Command[]}[]
function help.groups()
  local groups, by_heading = {}, {}
  local function group(heading)
    if not by_heading[heading] then
      by_heading[heading] = { heading = heading, commands = {} }
      groups[#groups + 1] = by_heading[heading]
    end
    return by_heading[heading]
  end
  for _, heading in ipairs(GROUPS) do
    group(heading)
  end
  for _, name in ipairs(registry.command_names()) do
    local command = registry.command(name)
    if not command.hidden then
      table.insert(group(command.group or "Plugins").commands, command)
    end
  end
  local used = {}
  for _, each in ipairs(groups) do
    used[#used + 1] = #each.commands > 0 and each or nil
  end
  return used
end

---Each command by its shortest name; a group other than `task` only once.
---@param commands plandb.Command[]
---@return string[]
local function short_names(commands)
  local words, seen = {}, {}
  for _, command in ipairs(commands) do
    local word = command.name:match("^task (.*)") or command.name:match("^%S+")
    word = registry.alias(word) and word ~= "update" and command.name or word
    words[#words + 1], seen[word] = not seen[word] and word or nil, true
  end
  table.sort(words)
  return words
end

---One screen that teaches the loop, and names every other command.
---@return string
function help.overview()
  local rows = {}
  for _, group in ipairs(help.groups()) do
    rows[#rows + 1] = { group.heading, "" }
    for _, word in ipairs(short_names(group.commands)) do
      if #rows[#rows][2] + #word > WIDTH - 16 then
        rows[#rows + 1] = { "", "" }
      end
      rows[#rows][2] = style.join("  ", rows[#rows][2], word)
    end
  end
  return style.join("\n\n", help.LOOP, style.columns(rows), FOOTER)
end

---@param commands plandb.Command[]
---@return string
local function summaries(commands)
  local rows = {}
  for index, command in ipairs(commands) do
    rows[index] = { command.name, command.summary or "" }
  end
  return style.columns(rows, "  ")
end

local PLACEHOLDERS =
  { integer = " N", number = " N", duration = " DURATION", json = " JSON", path = " FILE", boolean = "" }

---@param name string
---@param parameter plandb.Parameter
---@return string[] row
local function parameter_row(name, parameter)
  local label = command_line.label(name, parameter)
  local value = parameter.bare and "[=DURATION]" or PLACEHOLDERS[parameter.type] or " TEXT"
  local notes = style.join(
    "; ",
    parameter.choices and table.concat(parameter.choices, ", "),
    parameter.default ~= nil and "default " .. json.encode(parameter.default),
    parameter.required and not parameter.name and "required",
    parameter.type == "list" and not parameter.rest and "repeat it, or use commas",
    parameter.long and ("or --%s-file"):format(parameters.flag(name, parameter))
  )
  return {
    parameter.name and label or label .. value,
    style.join(" ", parameter.help, notes ~= "" and "[" .. notes .. "]"),
  }
end

---@param options table<string, plandb.Parameter>
---@return string[][]
local function option_rows(options)
  local rows = {}
  for name, option in pairs(options) do
    rows[#rows + 1] = parameter_row(name, option)
  end
  table.sort(rows, function(a, b)
    return a[1] < b[1]
  end)
  return rows
end

---@return string[][] # a label and its explanation, for each option of every command
function help.global_rows()
  return option_rows(json.merge(json.merge({}, command_line.globals), parameters.common))
end

---@param command plandb.Command
---@return string[][] # a label and its explanation, for each of its arguments and options
function help.parameter_rows(command)
  local rows = option_rows(command.options)
  for index, argument in ipairs(command.arguments) do
    table.insert(rows, index, parameter_row(argument.name, argument))
  end
  return rows
end

---@return string
function help.all()
  local sections = {}
  for index, group in ipairs(help.groups()) do
    sections[index] = group.heading .. "\n" .. summaries(group.commands)
  end
  local globals = help.global_rows()
  sections[#sections + 1] = "Options of every command\n" .. style.columns(globals, "  ")
  return table.concat(sections, "\n\n")
end

---@param group string
---@return string
function help.group(group)
  local commands = {}
  for index, member in ipairs(names.members(group)) do
    commands[index] = registry.command(group .. " " .. member)
  end
  return ("usage: plandb %s COMMAND\n\n%s\n\nMore: plandb %s COMMAND --help"):format(group, summaries(commands), group)
end

---@param command plandb.Command
---@return string # plandb go [ID] [OPTIONS]
function help.usage(command)
  local words = { "plandb", command.name }
  for _, argument in ipairs(command.arguments) do
    local label = command_line.label(argument.name, argument) .. (argument.rest and "..." or "")
    words[#words + 1] = argument.required and label or "[" .. label .. "]"
  end
  words[#words + 1] = next(command.options) and "[OPTIONS]" or nil
  return table.concat(words, " ")
end

---@param command plandb.Command
---@return string
function help.command(command)
  return style.join(
    "\n\n",
    "usage: " .. help.usage(command),
    style.join("\n", command.summary and command.summary .. ".", command.description),
    style.columns(help.parameter_rows(command), "  "),
    command.example and "example: " .. command.example,
    "Every command also takes --json, -c, --agent, --project and --db."
  )
end

return help
