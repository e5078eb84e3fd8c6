-- What `plugin enable`, `disable` and `eject` share: the one file that each writes or removes.
local folder = require "plandb.runtime.plugins.folder"
local plugins = require "plandb.runtime.plugins"
local trust = require "plandb.runtime.plugins.trust"

local editing = {}

---@param db plandb.Database
---@param file string
---@return string? bytes what the project's plugin folder has under that name
---@return string path
function editing.read(db, file)
  local path = plugins.require_project_folder(db.path) .. "/" .. file
  local handle <close> = require("plandb.native.files").kind(path) == "file" and io.open(path, "rb")
  return handle and handle:read("a") or nil, path
end

---Whether a file is no more than what `plugin enable` writes.
---@param bytes string
---@param name string
---@return boolean
function editing.only_uses(bytes, name)
  local start = ('require("plandb").use(%q'):format(name)
  return bytes:sub(1, #start) == start and not bytes:find("\n%s*%S")
end

---@param path string the folder
---@param contents plandb.Contents
---@return boolean # also if there is nothing to trust
local function is_trusted(path, contents)
  return trust.approved(path) == folder.digest(contents) or not (trust.approved(path) or contents.names[1])
end

---Writes or removes one file of a plugin folder. The change is trusted only if all that was there before is.
---@param path string the folder
---@param name string
---@param bytes? string nil to remove the file
---@return boolean trusted
local function edit(path, name, bytes)
  local contents = folder.read(path)
  local was_trusted = is_trusted(path, contents)
  if bytes then
    require("plandb.base.files").write(path .. "/" .. name, bytes)
  else
    assert(os.remove(path .. "/" .. name))
  end

  contents.bytes[name] = bytes
  contents.names = require("plandb.base.json").keys(contents.bytes)
  table.sort(contents.names)
  if was_trusted and contents.names[1] then
    trust.approve(path, folder.digest(contents))
  elseif was_trusted then
    trust.revoke(path)
  end
  return was_trusted
end

---@param db plandb.Database
---@param name string
---@param file string
---@param bytes? string nil to remove it
---@return {name: string, path: string, trusted: boolean}
function editing.write(db, name, file, bytes)
  local path = plugins.require_project_folder(db.path)
  local trusted = edit(path, file, bytes)
  require("plandb.runtime.git").exclude(db) -- plugins leave lock files and worktrees
  return { name = name, path = path .. "/" .. file, trusted = trusted }
end

---The report on a file that is gone already.
---@param db plandb.Database
---@param name string
---@param file string
---@return {name: string, path: string, trusted: boolean}
function editing.forget(db, name, file)
  local path = plugins.require_project_folder(db.path)
  return { name = name, path = path .. "/" .. file, trusted = is_trusted(path, folder.read(path)) }
end

---@param verb string
---@param advice? string for when all is trusted
---@return fun(report: table): string
function editing.render(verb, advice)
  return function(report)
    local next_step = report.trusted and advice
      or not report.trusted and "the folder holds files that you have not trusted; read them, then run: plandb trust"
    return ("%s %s: %s%s"):format(verb, report.name, report.path, next_step and "\n" .. next_step or "")
  end
end

return editing
