local errors = require "plandb.base.errors"
local files = require "plandb.base.files"
local plandb = require "plandb"

local SCRIPT_LIMIT = 64 << 20

---@param args table
---@return string code
---@return string name
---@return string[] words for the script
local function find_script(args)
  local words = args.script or {}
  if args.eval then
    return args.eval, "(command line)", words
  elseif not words[1] then
    errors.usage("run needs a script", "plandb run FILE, plandb run - or plandb run -e CODE")
  end
  local path = table.remove(words, 1)
  return (files.read_text(path, SCRIPT_LIMIT):gsub("^#", "--")), path == "-" and "stdin" or path, words
end

---Errors from the engine and from plugins do not say which line of the script made the call.
---@param name string
---@return fun(raised: any): plandb.Error
local function placing_in(name)
  return function(raised)
    local failure, level = errors.from(raised), 2
    local frame = debug.getinfo(level, "Sl")
    while frame and frame.source ~= "@" .. name do
      level = level + 1
      frame = debug.getinfo(level, "Sl")
    end
    local message = failure.message
    if frame and not message:find(frame.short_src .. ":", 1, true) then
      message = ("%s:%d: %s"):format(name, frame.currentline, message)
    end
    return errors.new(failure.code, message, failure.hint)
  end
end

---Plain os.exit would skip closing the database, and leave its log beside it.
---@param status? integer|boolean
local function exit_in_order(status)
  os.exit(status == nil or status, true)
end

plandb.command("run", {
  summary = 'Run a Lua script, in which require "plandb" gives the module',
  description = "Words after the script are its own, in `arg`. plandb.open() opens the plan that this command would.",
  group = "Lua",
  local_only = true,
  silent = true,
  arguments = {
    { name = "script", type = "list", rest = true, trailing = true, help = "The file or -, then its arguments" },
  },
  options = { eval = { aliases = { "e" }, help = "Run this code instead of a file (also -e)" } },

  run = function(db, args)
    local code, name, words = find_script(args)
    words[0] = name
    local own_os = plandb.json.merge(plandb.json.merge({}, os), { exit = exit_in_order })
    local globals = setmetatable({ arg = words, plandb = plandb, os = own_os }, { __index = _G })
    local script, problem = load(code, "@" .. name, "t", globals)
    if not script then
      errors.raise("bad_request", problem, "mend the script")
    end
    require("plandb.runtime.database").defaults = { path = db.path, agent = db.agent, project = db.project }
    require("plandb.base.stdout").release()
    local ok, failure = xpcall(script, placing_in(name), table.unpack(words))
    if not ok then
      error(failure, 0)
    end
  end,
})
