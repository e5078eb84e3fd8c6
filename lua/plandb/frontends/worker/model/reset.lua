-- When a limit ends, from the words of an error: "try again in 20s", "try again at Dec 24th, 2026 1:41 PM".
local MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec"
local HOUR, DAY = 3600, 86400
local UNITS = { d = DAY, h = HOUR, m = 60, s = 1 }
local BEFORE_DELAY = { "again in ", "retry in ", "retry after ", "resets? in ", "resets? after " }
local BEFORE_TIME = { "again at ", "resets? at ", "resets " }

---@param words string
---@param openings string[]
---@return string # what follows the first that is there
local function after(words, openings)
  for _, opening in ipairs(openings) do
    local rest = words:match(opening .. "(.*)")
    if rest then
      return rest
    end
  end
  return ""
end

---@param words string that begin like "1h2m3.5s" or "2 days 3 hours"
---@return number? seconds
local function read_delay(words)
  local number, unit, rest = words:match("^[ ,]*(%d+%.?%d*) ?([dhms]%a*)(.*)")
  if not number then
    return nil
  end
  local is_milliseconds = unit == "ms" or unit:find("^milli")
  return tonumber(number) * (is_milliseconds and 0.001 or UNITS[unit:sub(1, 1)]) + (read_delay(rest) or 0)
end

---The programs write the machine's local time.
---@param words string that begin like "3pm", "1:41 pm" or "dec 24th, 2026 1:41 pm"
---@param now integer epoch seconds
---@return integer? epoch seconds
local function read_time(words, now)
  local hour, minute, half = words:match("%f[%d](%d%d?):?(%d?%d?) ?([ap])m%f[%A]")
  if not hour then
    return nil
  end
  local date = os.date("*t", now)
  date.hour, date.min, date.sec = tonumber(hour) % 12 + (half == "p" and 12 or 0), tonumber(minute) or 0, 0
  date.isdst = nil
  local month, day = words:match("^(%a%a%a)%a* (%d%d?)")
  local place = month and MONTHS:find(month, 1, true)
  if place then
    date.year = tonumber(words:match("%f[%d]%d%d%d%d%f[%D]")) or date.year
    date.month, date.day = (place + 2) // 3, tonumber(day)
  elseif os.time(date) < now - HOUR then -- one that has only just passed was rounded down, and is not tomorrow's
    date.day, date.isdst = date.day + 1, nil
  end
  return os.time(date)
end

---@param message string
---@param now integer epoch milliseconds
---@return integer? # epoch milliseconds, if it names a time to come
return function(message, now)
  local words = message:lower()
  local delay = read_delay(after(words, BEFORE_DELAY))
  if delay then
    return math.tointeger(now + math.ceil(delay * 1000))
  end
  local seconds = read_time(after(words, BEFORE_TIME), now // 1000)
  return seconds and seconds * 1000 > now and seconds * 1000 or nil
end
