-- What a server and its clerks say to each other: a small JSON header, and a body of any bytes.
local channel = require "plandb.native.channel"
local json = require "plandb.base.json"
local valid = require("plandb.base.text").valid

local frames = {}

local SIZES = "<I4I4"
local PREFIX = SIZES:packsize()

---@param descriptor integer
---@param header table
---@param body? string
---@return boolean sent
function frames.write(descriptor, header, body)
  local text = valid(json.encode(header))
  return channel.write(descriptor, SIZES:pack(#text, #(body or "")) .. text .. (body or ""))
end

---A reader for one descriptor. A side waits for its answer before it writes again, so frames never run together.
---@param descriptor integer
---@return fun(): table|false|nil, string? reads once: a header and body, false for only a part, or nil at the end
function frames.reader(descriptor)
  local chunks, size, needed = {}, 0, nil
  return function()
    local bytes = channel.read(descriptor)
    if not bytes then
      return nil
    end
    chunks[#chunks + 1], size = bytes, size + #bytes
    if not needed and size >= PREFIX then
      local header_size, body_size = SIZES:unpack(table.concat(chunks))
      needed = PREFIX + header_size + body_size
    end
    if not needed or size < needed then
      return false
    end
    local frame = table.concat(chunks)
    local header_end = PREFIX + SIZES:unpack(frame)
    chunks, size, needed = {}, 0, nil
    return json.decode(frame:sub(PREFIX + 1, header_end)), frame:sub(header_end + 1)
  end
end

return frames
