-- Judging a large request by its head, while it arrives. libevent would keep all of it before anybody had looked.
local errors = require "plandb.base.errors"
local replies = require "plandb.frontends.http.replies"

local uploads = {}

local LONGEST_HEAD = 96 << 10 -- libevent refuses sooner, by a count that leaves out the ends of lines
local ROOM_FOR_HEADS, ROOM_FOR_BODIES = 16 << 20, 256 << 20
local FRAMING = 1.125 -- what the head, and the sizes of chunks, may add to a body

---@param head string
---@return table<string, string> headers by their names in lower case
local function headers_in(head)
  local headers = {}
  for name, value in head:gmatch("\n([^:\r\n]+):[ \t]*([^\r\n]*)") do
    headers[name:lower()] = headers[name:lower()] or value:match("^.*%S")
  end
  return headers
end

---@param in_all integer
---@param room integer
local function check_room(in_all, room)
  if in_all > room then
    errors.raise("busy", "the server is receiving too much at once", "try again")
  end
end

---@param access plandb.Access
---@param beginning string
---@param received integer
---@param in_all integer
local function check(access, beginning, received, in_all)
  local head_end = beginning:find("\n\r?\n")
  if not head_end and received < LONGEST_HEAD then
    return check_room(in_all, ROOM_FOR_HEADS)
  end
  local headers = headers_in(beginning:sub(1, head_end))
  access:check_upload(headers, math.max(tonumber(headers["content-length"]) or 0, received / FRAMING))
  check_room(in_all, ROOM_FOR_BODIES)
end

---@param access plandb.Access
---@param beginning string of the request, with all of its head that has come
---@param received integer bytes of it so far
---@param in_all integer the same, for all the requests that are arriving
---@return string? refusal a whole HTTP reply; nil to go on reading
function uploads.screen(access, beginning, received, in_all)
  local ok, failure = pcall(check, access, beginning, received, in_all)
  if not ok then
    return replies.last_words(errors.from(failure))
  end
end

return uploads
