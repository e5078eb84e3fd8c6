-- Artifacts as commands give and take them. JSON holds only text, so other content travels as base64.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"

local artifacts = {}

local FIELDS = "id task_id name kind content encoding size_bytes mime_type sha256 metadata created_at"

---What each reply's base64 was made from, so that printing it need not decode it again.
local originals = setmetatable({}, { __mode = "k" })

---@param artifact table as the engine gives it
---@param bytes? string its content, if the reply is to hold that
---@return table
function artifacts.reply(artifact, bytes)
  if bytes and utf8.len(bytes) and not bytes:find("\0", 1, true) then
    artifact.content, artifact.encoding = bytes, "utf-8"
  elseif bytes then
    artifact.content, artifact.encoding = require("plandb.base.base64").encode(bytes), "base64"
    originals[artifact] = { content = artifact.content, bytes = bytes }
  end
  return json.record(FIELDS, artifact)
end

---@param holder {content: string, encoding?: string} a reply, or a caller's arguments
---@return string bytes
function artifacts.bytes(holder)
  local original = originals[holder]
  if holder.encoding ~= "base64" then
    return holder.content
  elseif original and original.content == holder.content then
    return original.bytes
  end
  return require("plandb.base.base64").decode(holder.content)
    or errors.raise("bad_request", "the content is not base64", "leave out the encoding to store it as it is")
end

return artifacts
