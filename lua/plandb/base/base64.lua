-- Base64, so that JSON can carry any bytes.
local base64 = {}

local ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

local BLOCK_BYTES = 6 * 1024

---Twelve bits at a time: the two digits of each value. And the value of each digit's byte.
local twins, values = {}, {}
for value = 0, 4095 do
  local high, low = (value >> 6) + 1, (value & 63) + 1
  twins[value] = ALPHABET:sub(high, high) .. ALPHABET:sub(low, low)
  values[ALPHABET:byte(low)] = low - 1
end

---@param block string a multiple of three bytes
---@return string
local function encode_block(block)
  local groups = { (">" .. ("I3"):rep(#block // 3)):unpack(block) }
  groups[#groups] = nil -- the position where it stopped
  local pieces = {}
  for index = 1, #groups do
    local bits = groups[index]
    pieces[2 * index - 1], pieces[2 * index] = twins[bits >> 12], twins[bits & 4095]
  end
  return table.concat(pieces)
end

---@param bytes string
---@return string
function base64.encode(bytes)
  local blocks = {}
  for first = 1, #bytes, BLOCK_BYTES do
    local block = bytes:sub(first, first + BLOCK_BYTES - 1)
    local missing = -#block % 3
    blocks[#blocks + 1] = encode_block(block .. ("\0"):rep(missing)):sub(1, -1 - missing) .. ("="):rep(missing)
  end
  return table.concat(blocks)
end

---Line breaks are skipped, and the padding may be left out.
---@param encoded string
---@return string? bytes nil if it is not base64
function base64.decode(encoded)
  local body = encoded:gsub("%s+", ""):match("^([A-Za-z0-9+/]*)=?=?$")
  if not body or #body % 4 == 1 then
    return nil
  end
  local missing = -#body % 4
  local bytes = (body .. ("A"):rep(missing)):gsub("....", function(group)
    local a, b, c, d = group:byte(1, 4)
    return (">I3"):pack(values[a] << 18 | values[b] << 12 | values[c] << 6 | values[d])
  end)
  return bytes:sub(1, #bytes - missing)
end

return base64
