-- Who sends a request. The plan is asked every time, so a token that is made or revoked counts at once.
local errors = require "plandb.base.errors"
local replies = require "plandb.frontends.http.replies"
local sha256 = require("plandb.native.text").sha256

---@class plandb.Tokens
---@field private changes plandb.Changes
---@field private shared_hash? string of PLANDB_TOKEN
---@field private required boolean it stays set, or revoking the last token would give its bearer every right
local Tokens = {}
Tokens.__index = Tokens

---@param changes plandb.Changes
---@param shared? string PLANDB_TOKEN
---@return plandb.Tokens
function Tokens.new(changes, shared)
  return setmetatable({ changes = changes, shared_hash = shared and sha256(shared), required = shared ~= nil }, Tokens)
end

---In constant time: the hashes are of one length, and every byte is looked at.
---@param hash string
---@param other string
---@return boolean
local function is_same(hash, other)
  local difference = 0
  for index = 1, #hash do
    difference = difference | (hash:byte(index) ~ other:byte(index))
  end
  return difference == 0
end

---Raises if there is a database and it cannot be read: then nobody can be let in.
---@private
---@param hash? string nil for all of them
---@return plandb.Bearer[]
function Tokens:stored(hash)
  local ok, outcome = pcall(function()
    return self.changes:db():tokens { sha256 = hash }
  end)
  self.changes:look_again()
  if ok then
    return outcome
  elseif errors.from(outcome).code == "not_found" then
    return {}
  elseif self.required then -- the cause is not for strangers
    errors.raise("busy", "the server cannot read the plan's tokens", "try again; plandb doctor there says why")
  end
  error(outcome, 0)
end

---Whether a request must bring a token.
---@return boolean
function Tokens:are_required()
  self.required = self.required or self:stored()[1] ~= nil
  return self.required
end

---Raises unless a request with these headers may use the plan.
---@param headers table<string, string>
---@return plandb.Bearer? # nil for one that has every right, under any name
function Tokens:identify(headers)
  if not self:are_required() then
    return nil
  end
  local offered = (headers.authorization or ""):match("^[Bb][Ee][Aa][Rr][Ee][Rr] +(.*)$")
  local hash = offered and sha256(offered)
  if hash and self.shared_hash and is_same(hash, self.shared_hash) then
    return nil
  end
  local token = hash and self:stored(hash)[1]
  if not token then
    local failure = errors.new(
      "refused",
      offered and "that is not the server's token, or it was revoked" or "this server needs its token",
      "send the header Authorization: Bearer TOKEN; plandb token create NAME makes one"
    )
    replies.raise(401, failure, { ["WWW-Authenticate"] = "Bearer" })
  end
  return { name = token.name, admin = token.admin }
end

return Tokens
