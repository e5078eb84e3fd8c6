-- The layers of the source, and the check that nothing uses one above its own. `./dev lint` runs it.
-- usage: lua5.4 tools/layers.lua [CHECKOUT]

---Lowest first. A file may use its own folder and those before it. "." is the files at the top.
local LAYERS = {
  ["lua/plandb"] = [[
    base
    runtime/registry runtime/git runtime/plugins runtime/flows runtime/database .
    services
    formats/reading formats/foreign formats/checklist formats/parsers formats/writing
    views
    kit
    runners flows
    frontends/common frontends/server frontends/mcp frontends/http frontends/worker/model frontends/worker
    frontends/setup frontends/completion frontends/cli
    commands
  ]],
  src = [[
    base
    store store/sqlite store/postgres store/connect
    engine engine/core engine/memory engine/team engine/work engine/plan engine/gates engine/insight engine/dispatch
    binding
    host/server host
  ]],
}

---The one folder that may include each database's own header.
local DRIVERS = { ["sqlite3.h"] = "store/sqlite", ["libpq-fe.h"] = "store/postgres" }

---What an ordinary command or a runner may require.
local PUBLIC = { plandb = true, ["plandb.kit"] = true, ["plandb.kit.runner"] = true }

---The commands that start a front end or look after plandb itself, and so may use any layer.
local SPECIAL = [[
  completion copy doctor events/deliver events/forget export graph help import logs logs/read man mcp
  monitor monitor/status
  plugin/disable plugin/eject plugin/enable plugin/list prompt report restore run serve serve-calls serve-files
  session-hook setup task/activity task/create-batch token/create trust watch what-if work
]]

local checkout, problems = arg[1] or ".", 0

---@param path string
---@return string? text
local function read(path)
  local file <close> = io.open(checkout .. "/" .. path)
  return file and file:read("a")
end

---@param folder string
---@return fun(): string? # the path of each source file below it
local function sources_in(folder)
  local command = "cd '%s' && find %s -name '*.lua' -o -name '*.[ch]' | sort"
  local listing <close> = assert(io.popen(command:format(checkout:gsub("'", [['\'']]), folder)))
  return listing:read("a"):gmatch("[^\n]+")
end

---@param path string
---@param message string
local function complain(path, message)
  io.stderr:write(path, ": ", message, "\n")
  problems = problems + 1
end

---@param root string
---@param path string
---@return string folder
---@return integer? rank
local function layer_of(root, path)
  local folder, rank = path:sub(#root + 2):match("^(.*)/") or ".", 0
  folder = folder:match("^commands") or folder -- its folders are groups of commands
  for layer in LAYERS[root]:gmatch("%S+") do
    rank = rank + 1
    if layer == folder then
      return folder, rank
    end
  end
  return folder, nil
end

---Any string that names a module counts, since some are required later or by another process.
---@param text string
---@return table<string, string> # the file of each
local function modules_in(text)
  local used = {}
  for name in text:gsub('%-%-[^\n"]*\n', "\n"):gmatch('"(plandb%.[%w_.-]+)"') do
    local stem = "lua/" .. name:gsub("%.", "/")
    used[name] = read(stem .. ".lua") and stem .. ".lua" or read(stem .. "/init.lua") and stem .. "/init.lua" or ""
  end
  used.plandb = ("\n" .. text):find('\n[^\n\'%-]*require ?%(?"plandb"') and "lua/plandb/init.lua" or nil
  return used
end

---@param text string
---@return table<string, string>
local function headers_in(text)
  local used = {}
  for name in text:gmatch('#%s*include%s*"([^"]+)"') do
    used[name] = read("src/" .. name) and "src/" .. name or ""
  end
  return used
end

---@param path string
---@return boolean
local function is_held_to_the_kit(path)
  local command = path:match("^lua/plandb/commands/(.*)%.lua$")
  if command then
    return not (" " .. SPECIAL:gsub("%s+", " ")):find(" " .. command .. " ", 1, true)
  end
  return path:find("^lua/plandb/runners/") ~= nil
end

---@param root string
---@param path string
local function check(root, path)
  local folder, rank = layer_of(root, path)
  if not rank then
    return complain(path, ("%s has no place among the layers in tools/layers.lua"):format(folder))
  end
  local text = read(path)
  for header in text:gmatch("#%s*include%s*<([^>]+)>") do
    if DRIVERS[header] and DRIVERS[header] ~= folder then
      complain(path, ("it uses %s, which only %s may"):format(header, DRIVERS[header]))
    end
  end
  for name, file in pairs((path:find("%.lua$") and modules_in or headers_in)(text)) do
    local is_native = name:find("^plandb%.native%.") or name:find("%.$") -- or the start of a name that is put together
    if is_held_to_the_kit(path) and not PUBLIC[name] then
      complain(path, ("it uses %s, which is not part of the kit"):format(name))
    elseif file == "" and not is_native then
      complain(path, ("there is no %s; use its whole, current name"):format(name))
    elseif file ~= "" and (select(2, layer_of(root, file)) or 0) > rank then
      complain(path, ("it uses %s, which is above %s"):format(name, folder))
    end
  end
end

for root in pairs(LAYERS) do
  for path in sources_in(root) do
    check(root, path)
  end
end
os.exit(problems == 0)
