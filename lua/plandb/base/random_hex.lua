-- Random digits for names. Lua's own generator can start alike in two processes that begin in the same second.

---@param size integer in bytes, each of which gives two digits
---@return string
return function(size)
  local source <close> = assert(io.open("/dev/urandom", "rb"))
  source:setvbuf("no")
  return ("%02x"):rep(size):format(source:read(size):byte(1, size))
end
