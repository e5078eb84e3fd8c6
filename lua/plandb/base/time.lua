-- Times: RFC 3339 in what callers see, epoch milliseconds inside.
local system = require "plandb.native.system"

local time = {
  ---@type fun(): integer epoch milliseconds
  now = system.now,
  ---@type fun(): number seconds, on a clock that never jumps
  steady = system.steady,
}

---@param year integer
---@param month integer
---@param day integer
---@return integer
local function days_since_epoch(year, month, day)
  -- With years that begin in March, the leap day comes last.
  local shifted = month > 2 and year or year - 1
  local day_of_year = (153 * ((month + 9) % 12) + 2) // 5 + day - 1
  return shifted * 365 + shifted // 4 - shifted // 100 + shifted // 400 + day_of_year - 719468
end

---Reads a date, or a date and time; UTC unless it has an offset.
---@param written string
---@return integer? epoch milliseconds
function time.parse(written)
  local year, month, day, rest = written:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)(.*)$")
  if not year then
    return nil
  end
  local hour, minute, second, zone = (rest == "" and " 00:00" or rest):match("^[Tt ](%d%d):(%d%d):?([%d.]*) ?(.*)$")
  local sign, zone_hours, zone_minutes = (zone or ""):gsub("^[Zz]?$", "+00:00"):match("^([-+])(%d%d):?(%d%d)$")
  year, month, day = tonumber(year), tonumber(month), tonumber(day)
  second = second == "" and 0 or tonumber(second)
  if not (second and sign) or month < 1 or month > 12 or hour > "23" or minute > "59" or second >= 61 then
    return nil
  elseif day < 1 or days_since_epoch(year, month, day) >= days_since_epoch(year + month // 12, month % 12 + 1, 1) then
    return nil
  end
  local offset = (zone_hours * 60 + zone_minutes) * (sign == "-" and -1 or 1)
  local minutes = days_since_epoch(year, month, day) * 1440 + hour * 60 + minute - offset
  return math.floor(minutes * 60000 + second * 1000 + 0.5)
end

---Reads the value of a --since: a time, or how long ago.
---@param written string
---@param now integer
---@return integer epoch milliseconds
function time.since(written, now)
  local ago = require("plandb.base.text").duration(written)
  local moment = ago and now - math.floor(math.min(ago, 1e10) * 1000) or time.parse(written)
  if not moment then
    require("plandb.base.errors").usage(
      ("'%s' is neither a time nor a duration"):format(written),
      "write it as 2h or 2025-01-31T09:00:00Z"
    )
  end
  return moment
end

---@param milliseconds integer since the epoch
---@return string
function time.format(milliseconds)
  return os.date("!%Y-%m-%dT%H:%M:%S", milliseconds // 1000) .. (".%03dZ"):format(milliseconds % 1000)
end

return time
