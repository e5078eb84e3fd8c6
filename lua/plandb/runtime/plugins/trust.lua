-- Which project folders the user has approved, and with which contents. It is kept outside every project.
local plugins = require "plandb.runtime.plugins"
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
    require("plandb.base.errors").raise("refused", "there is nowhere to record trust", "set HOME or XDG_STATE_HOME")
  end
  require("plandb.base.files").write(record, digest .. "\n" .. path .. "\n")
end

---@param path string
---@return boolean was_trusted
function trust.revoke(path)
  if not trust.approved(path) then
    return false
  end
  local ok, problem = os.remove(record_of(path))
  return ok or require("plandb.base.errors").raise("refused", "cannot remove " .. problem, "check its permissions")
end

return trust
