-- What a runner's `start` may use to build its command line.
local kit = {
  ---Seconds that a report may take. `done` runs the plan's checks, and the worker has time limits of its own.
  REPORT_TIMEOUT = 24 * 3600,
}

---@param ... string[]|false|nil
---@return string[] # the lists, end to end
function kit.join(...)
  local lists, words = table.pack(...), {}
  for index = 1, lists.n do
    local list = lists[index] or {}
    table.move(list, 1, #list, #words + 1, words)
  end
  return words
end

---Whether the user gave one of these flags, for a program that refuses a flag given twice.
---@param launch plandb.Launch
---@param ... string
---@return boolean
function kit.has_flag(launch, ...)
  for _, word in ipairs(launch.words) do
    for _, flag in ipairs { ... } do
      if word:match("^[^=]*") == flag then
        return true
      end
    end
  end
  return false
end

---@return string[] # the arguments that make plandb the MCP server of one job
function kit.server_args()
  return { "mcp", "--tools", "task" }
end

---The names in the program's environment, for one that passes its MCP servers only those that are listed.
---@param launch plandb.Launch
---@return string[] sorted
function kit.variable_names(launch)
  local names = {}
  for name in pairs(launch.variables) do
    names[#names + 1] = name
  end
  for _, name in ipairs(require("plandb.native.system").variable_names()) do
    if name:find("^[%w_]+$") and not launch.variables[name] then
      names[#names + 1] = name
    end
  end
  table.sort(names)
  return names
end

---@param launch plandb.Launch
---@return string # what the model types to run plandb, given `kit.path`
function kit.shell_name(launch)
  return launch.plandb:match("[^/]*$")
end

---A PATH on which that name is this plandb. The user's own, where it can be, since its order picks their tools.
---@param launch plandb.Launch
---@return string
function kit.path(launch)
  local files, path = require "plandb.native.files", os.getenv("PATH") or "/usr/bin:/bin"
  local home = launch.plandb:match("^(.*)/")
  for folder in path:gmatch("[^:]+") do
    local candidate = folder .. "/" .. kit.shell_name(launch)
    if files.kind(candidate) == "file" then
      return files.real(candidate) == files.real(launch.plandb) and path or home .. ":" .. path
    end
  end
  return path .. ":" .. home
end

---@param launch plandb.Launch
---@return string[] # the beginnings of the only command lines that a model with no MCP needs
function kit.report_commands(launch)
  local names = launch.review and { "approve", "reject", "note", "resume", "show", "diff" }
    or { "done", "fail", "ask", "split", "note", "resume", "show" }
  local commands = {}
  for index, name in ipairs(names) do
    commands[index] = kit.shell_name(launch) .. " " .. name
  end
  return commands
end

return kit
