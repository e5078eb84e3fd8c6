-- Where plugins live, and loading them when there are any. This runs at every start, so it only looks.
local files = require "plandb.native.files"

local plugins = {
  ---False under --no-plugins.
  enabled = true,
  ---Every plugin that was found, in the order of loading.
  ---@type plandb.Plugin[]
  all = {},
  ---The scope of a caller who goes without plugins on purpose.
  ---@type plandb.Scope
  SKIPPED = { is_skipped = true },
}

---@class plandb.Plugin
---@field name string
---@field source "user"|"project"|"bundled"
---@field path string
---@field folder? string the project folder that it serves; nil for every database
---@field user_path? string for a bundled one, the file that uses it
---@field status "loaded"|"failed"|"untrusted"|"changed"
---@field error? string
---@field registered {kind: string, name: string, replaces?: string}[]

---What the plugins mean for one database.
---@class plandb.Scope
---@field folder? string its .plandb/plugins
---@field blocked? plandb.Error why nothing may be written
---@field loaded? string the names of that folder's plugins that run, with a slash after each
---@field rules? string likewise, those that can refuse work
---@field is_skipped? boolean

---The XDG standard says to ignore a relative path, which here would let a cloned repository supply its own trust.
---@param variable string
---@param under_home string
---@return string?
local function base_folder(variable, under_home)
  local path, home = os.getenv(variable) or "", os.getenv("HOME") or ""
  return path:find("^/") and path or home:find("^/") and home .. under_home or nil
end

---@return string?
function plugins.user_folder()
  local base = base_folder("XDG_CONFIG_HOME", "/.config")
  return base and base .. "/plandb/plugins"
end

---@return string?
function plugins.trust_folder()
  local base = base_folder("XDG_STATE_HOME", "/.local/state")
  return base and base .. "/plandb/trust"
end

---@return string? # the nearest folder, from the current one upwards, that has plugins; else the current one
local function nearest_home()
  local start = files.real(".")
  start = start and start:match("^(.-)/%.plandb/worktrees/") or start -- a task's worktree has only a copy of them
  local folder = start
  while folder and not files.kind(folder .. "/.plandb/plugins") do
    folder = folder:match("^(.*)/[^/]*$")
  end
  return folder or start
end

---@param location string the database's
---@return string? folder of the project
function plugins.home(location)
  if location:find("^%a+://") then
    return files.real(os.getenv("PLANDB_FOLDER") or "") or nearest_home() -- a job's is its worker's
  end
  local beside = location:match("^(/.*)/[^/]*$") or location:match("^/[^/]*$") and "/"
  return beside and files.real(beside)
end

---@param location string the database's
---@return string? folder whether or not it exists
function plugins.project_folder(location)
  local home = plugins.home(location)
  return home and home:gsub("/$", "") .. "/.plandb/plugins"
end

---@param location string
---@return string
function plugins.require_project_folder(location)
  return plugins.project_folder(location)
    or require("plandb.base.errors").raise(
      "not_found",
      "plugins live beside the database, and " .. location .. " is in no folder",
      "check --db"
    )
end

---@param path? string
---@return boolean
local function exists(path)
  return path ~= nil and files.kind(path) ~= nil
end

---A folder that was trusted matters even when it is gone.
---@param folder string
---@return boolean
local function was_trusted(folder)
  return exists(plugins.trust_folder()) and require("plandb.runtime.plugins.trust").approved(folder) ~= nil
end

local user_scope, scopes = nil, {}

---Loads the user's plugins and those of a database, each once.
---@param location string
---@return plandb.Scope
function plugins.load(location)
  if not plugins.enabled then
    return plugins.SKIPPED
  elseif not user_scope then
    user_scope = {}
    if exists(plugins.user_folder()) then
      require("plandb.runtime.plugins.loader").load_user(plugins.user_folder(), user_scope)
    end
  end
  if not scopes[location] then
    local folder = plugins.project_folder(location)
    local scope = folder and scopes[folder] or { folder = folder, blocked = user_scope.blocked }
    local is_new = folder and not scopes[folder]
    scopes[location], scopes[folder or location] = scope, scope
    if is_new and (exists(folder) or was_trusted(folder)) then
      require("plandb.runtime.plugins.loader").load_project(folder, scope)
    end
  end
  return scopes[location]
end

---Text that differs whenever the plugins that a new process would load, or their trust, have changed.
---@param location string
---@return string
function plugins.fingerprint(location)
  local folder, parts = require "plandb.runtime.plugins.folder", {}
  local project = exists(plugins.trust_folder()) and plugins.project_folder(location)
  local approved = project and require("plandb.runtime.plugins.trust").approved(project)
  for _, path in ipairs { exists(plugins.user_folder()) and plugins.user_folder(), approved and project or false } do
    if path then
      local ok, contents = pcall(folder.read, path)
      parts[#parts + 1] = ok and folder.digest(contents) or ""
    end
  end
  return table.concat(parts, " ") .. (approved or "")
end

---Whether a plugin of this name is loaded.
---@param name string
---@return boolean
function plugins.is_loaded(name)
  for _, plugin in ipairs(plugins.all) do
    if plugin.name == name and plugin.status == "loaded" then
      return true
    end
  end
  return false
end

return plugins
