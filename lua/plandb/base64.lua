-- Base64, so that JSON can carry any bytes.
local base64 = {}

local ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

local digits, values = {}, {}
for value = 0, 63 do
  digits[value] = ALPHABET:byte(value + 1)
  values[digits[value]] = value
end

---@param bytes string
---@return string
function base64.encode(bytes)
  local missing = -#bytes % 3
  local encoded = (bytes .. ("\0"):rep(missing)):gsub("...", function(group)
    local bits = (">I3"):unpack(group)
    return string.char(digits[bits >> 18], digits[bits >> 12 & 63], digits[bits >> 6 & 63], digits[bits & 63])
  end)
  return encoded:sub(1, #encoded - missing) .. ("="):rep(missing)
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
