-- Running plugin files.
local errors = require "plandb.base.errors"
local folder = require "plandb.runtime.plugins.folder"
local guard = require "plandb.runtime.plugins.guard"
local plugins = require "plandb.runtime.plugins"
local registry = require "plandb.runtime.registry"

local loader = {}

---@param ... any
local function print_to_stderr(...)
  local words = table.pack(...)
  for index = 1, words.n do
    words[index] = tostring(words[index])
  end
  io.stderr:write(table.concat(words, "\t"), "\n")
end

local plugin_os = setmetatable({
  exit = function()
    error("a plugin may not exit; plandb.refuse(message) stops an operation", 2)
  end,
}, { __index = os })

---A plugin's globals are its own, and what it prints never mixes with a command's output.
---@param bytes string
---@param path string
---@return function? chunk
---@return string? problem
local function compile(bytes, path)
  if not utf8.len(bytes) or bytes:find("^\xef\xbb\xbf") or bytes:find("\0", 1, true) then
    local ok, text = pcall(require("plandb.base.encoding").to_utf8, bytes, path)
    if not ok then
      return nil, errors.from(text).message
    end
    bytes = text
  end
  local globals = setmetatable({ print = print_to_stderr, os = plugin_os }, { __index = _G })
  return load((bytes:gsub("^#!", "--")), "@" .. path, "t", globals)
end

---@param plugin plandb.Plugin
---@return plandb.Plugin
local function announce(plugin)
  plugin.registered = {}
  plugins.all[#plugins.all + 1] = plugin
  return plugin
end

---@param plugin plandb.Plugin
---@param bytes string
---@param ... any for its chunk
---@return string? problem in which case none of its registrations count
local function run(plugin, bytes, ...)
  local chunk, problem = compile(bytes, plugin.path)
  if chunk then
    local args = table.pack(...)
    problem = registry.on_behalf_of(plugin, function()
      local ok, failure = guard.call(plugin, "loading", chunk, table.unpack(args, 1, args.n))
      return not ok and failure.message or nil
    end)
  end
  plugin.status, plugin.error = problem and "failed" or "loaded", problem
  return problem
end

---@param scope plandb.Scope
---@param cause string
---@param remedy string
local function block(scope, cause, remedy)
  errors.warn(("%s; writes are blocked (%s)"):format(cause, remedy))
  scope.blocked = scope.blocked
    or errors.new(
      "refused",
      cause .. "; writes are blocked, since a plugin may have held a veto",
      remedy .. "; or pass --no-plugins"
    )
end

---A project's own modules are offered later, and so come before these.
table.insert(package.searchers, 3, function(module)
  if module:find("^plandb%.") then -- this would load a module to look for one
    return nil
  end
  local source, file = require("plandb.runtime.plugins.shipped").module(module)
  if source then
    return assert(compile(source, "plugins/" .. file)), file
  end
end)

---Lets plugins `require` the other files of their folder, from the bytes that were read.
---@param path string
---@param contents plandb.Contents
local function offer_modules(path, contents)
  table.insert(package.searchers, 3, function(module)
    local name = module:gsub("%.", "/") .. ".lua"
    if contents.bytes[name] and not folder.plugin_name(name) then
      return assert(compile(contents.bytes[name], path .. "/" .. name)), name
    end
  end)
end

---Whether any hook past the first `known` can refuse a claim or a completion.
---@param known integer
---@return boolean
function loader.has_rule_after(known)
  for index = known + 1, #registry.hooks do
    local kind, name = registry.hooks[index].kind, registry.hooks[index].name
    if kind == "restriction" or kind == "before" and (name == "claim" or name == "review" or name == "complete") then
      return true
    end
  end
  return false
end

---@param scope plandb.Scope
---@param name string of a plugin that has loaded
---@param is_rule boolean
local function enlist(scope, name, is_rule)
  local entry = (utf8.len(name) and name or require("plandb.base.text").valid(name)) .. "/"
  scope.loaded = (scope.loaded or "") .. entry
  if is_rule then
    scope.rules = (scope.rules or "") .. entry
  end
end

---@param path string
---@param contents plandb.Contents
---@param scope plandb.Scope
local function run_all(path, contents, scope)
  offer_modules(path, contents)
  for _, name in ipairs(contents.names) do
    local plugin = folder.plugin_name(name)
      and announce { name = folder.plugin_name(name), path = path .. "/" .. name, folder = scope.folder }
    if plugin then
      plugin.source = scope.folder and "project" or "user"
      require("plandb.base.stdout").reserve()
      local known = #registry.hooks
      local problem = run(plugin, contents.bytes[name])
      if problem then
        block(
          scope,
          ("the plugin %s failed to load: %s"):format(plugin.name, problem),
          scope.folder and "mend it, then run plandb trust" or "mend it"
        )
      else
        enlist(scope, plugin.name, loader.has_rule_after(known))
      end
    end
  end
end

---@param path string
---@param scope plandb.Scope
---@return plandb.Contents?
local function read(path, scope)
  local ok, contents = pcall(folder.read, path)
  if not ok then
    block(scope, errors.from(contents).message, "mend the folder")
  end
  return ok and contents or nil
end

---@param path string
---@param status "untrusted"|"changed"
---@return integer how many
local function skip_all(path, status)
  local ok, names = pcall(folder.names, path)
  local count = 0
  for _, name in ipairs(ok and names or {}) do
    if folder.plugin_name(name) then
      announce { name = folder.plugin_name(name), source = "project", path = path .. "/" .. name, status = status }
      count = count + 1
    end
  end
  return count
end

---@param path string
---@param scope plandb.Scope
function loader.load_user(path, scope)
  local contents = read(path, scope)
  if contents then
    run_all(path, contents, scope)
  end
end

---@param path string
---@param scope plandb.Scope
function loader.load_project(path, scope)
  local approved = require("plandb.runtime.plugins.trust").approved(path)
  if not approved then
    if skip_all(path, "untrusted") > 0 then
      errors.warn(("skipped the untrusted plugins in %s; read them, then run: plandb trust"):format(path))
    end
    return
  end
  local contents = read(path, scope)
  if contents and folder.digest(contents) == approved then
    run_all(path, contents, scope)
  elseif contents and not contents.names[1] then
    block(
      scope,
      path .. " has changed since it was trusted: its plugins are gone",
      "bring them back, as with git stash pop; or run plandb trust"
    )
  elseif contents then
    skip_all(path, "changed")
    block(scope, path .. " has changed since it was trusted", "read the change, then run plandb trust")
  end
end

---@type table<string, plandb.Scope>
local scopes_of_files = {}

---Loads one plugin, once, for the plans that name it. The caller chose the file, so it needs no trust.
---@param file string
---@return plandb.Scope
function loader.load_file(file)
  local path = require("plandb.native.files").real(file) or ""
  local home, name = path:match("^(.*)/([^/]*)$")
  if not (name and folder.plugin_name(name)) then
    errors.raise("not_found", ("there is no plugin at %s"):format(file), "give the path of its .lua file")
  elseif not scopes_of_files[path] then
    local scope, known = { folder = path }, #registry.hooks
    local plugin = announce { name = folder.plugin_name(name), path = path, folder = path, source = "project" }
    table.insert(package.searchers, 3, function(module)
      local beside = package.searchpath(module, home .. "/?.lua")
      return beside and module:find(".", 1, true) and assert(compile(require("plandb.base.files").read(beside), beside))
    end)
    local problem = run(plugin, require("plandb.base.files").read(path))
    if problem then
      errors.raise("bad_request", problem, "mend the plugin")
    end
    enlist(scope, plugin.name, loader.has_rule_after(known))
    scopes_of_files[path] = scope
  end
  return scopes_of_files[path]
end

---Runs a bundled plugin.
---@param name string
---@param options? table
function loader.use(name, options)
  local source, user = require("plandb.runtime.plugins.shipped").bundled(name), registry.acting_plugin()
  if options ~= nil and type(options) ~= "table" then
    errors.raise("bad_request", ("the options of %s must be a table"):format(name))
  end
  local plugin =
    announce { name = name, source = "bundled", path = "plugins/" .. name .. ".lua", folder = user and user.folder }
  plugin.user_path = user and (user.user_path or user.path)
  registry.note("use", name, function()
    plugin.status = "failed"
  end)
  local problem = run(plugin, source, options or {})
  if problem then
    errors.raise("bad_request", problem)
  end
end

return loader
