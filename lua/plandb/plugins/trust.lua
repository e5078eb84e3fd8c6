-- Which project folders the user has approved, and with which contents. It is kept outside every project.
local plugins = require "plandb.plugins"
local sha256 = require("plandb.native.text").sha256

local trust = {}

---@param path string
---@return string?
local function record_of(path)
  return plugins.trust_folder() and plugins.trust_folder() .. "/" .. sha256(path)
end

---@param path string a plugin folder
---@return string? digest of what it held when it was approved
function trust.approved(path)
  local record = record_of(path)
  local file <close> = record and io.open(record, "rb")
  return file and (file:read("l") or "")
end

---@param path string
---@param digest string
function trust.approve(path, digest)
  local record = record_of(path)
  if not record then
    require("plandb.errors").raise("refused", "there is nowhere to record trust", "set HOME or XDG_STATE_HOME")
  end
  require("plandb.files").write(record, digest .. "\n" .. path .. "\n")
end

---@param path string
---@return boolean was_trusted
function trust.revoke(path)
  if not trust.approved(path) then
    return false
  end
  local ok, problem = os.remove(record_of(path))
  return ok or require("plandb.errors").raise("refused", "cannot remove " .. problem, "check its permissions")
end

---Writes or removes one file of a plugin folder. The change is trusted only if all that was there before is.
---@param path string the folder
---@param name string
---@param bytes? string nil to remove the file
---@return boolean trusted
function trust.edit(path, name, bytes)
  local folder = require "plandb.plugins.folder"
  local contents = folder.read(path)
  local was_trusted = trust.approved(path) == folder.digest(contents) or not (trust.approved(path) or contents.names[1])
  if bytes then
    require("plandb.files").write(path .. "/" .. name, bytes)
  else
    assert(os.remove(path .. "/" .. name))
  end

  contents.bytes[name] = bytes
  contents.names = require("plandb.json").keys(contents.bytes)
  table.sort(contents.names)
  if was_trusted and contents.names[1] then
    trust.approve(path, folder.digest(contents))
  elseif was_trusted then
    trust.revoke(path)
  end
  return was_trusted
end

return trust
