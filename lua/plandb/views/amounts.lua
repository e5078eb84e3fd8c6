-- Lengths of time, tokens and costs, as a person reads them.
local style = require "plandb.views.style"

local amounts = {}

---@param seconds number
---@return string # "0.4s", "42s", "6m 05s", "3h 20m", "2d 4h"
function amounts.duration(seconds)
  local whole = math.floor(seconds)
  if seconds < 10 and seconds ~= whole then
    return ("%.1fs"):format(seconds)
  elseif whole < 60 then
    return ("%ds"):format(whole)
  elseif whole < 3600 then
    return ("%dm %02ds"):format(whole // 60, whole % 60)
  elseif whole < 86400 then
    return ("%dh %02dm"):format(whole // 3600, whole % 3600 // 60)
  end
  return ("%dd %dh"):format(whole // 86400, whole % 86400 // 3600)
end

---@param count number
---@return string # "1,204,000"
function amounts.tokens(count)
  return (("%.0f"):format(count):reverse():gsub("%d%d%d", "%0,"):reverse():gsub("^,", ""))
end

---A cost has no currency: it is in whatever its agent reported.
---@param cost number
---@return string # "1.50", "0.0042"; never zero unless it is
function amounts.cost(cost)
  if cost > 0 and cost < 0.0001 then
    return "<0.0001"
  end
  return (("%.4f"):format(cost):gsub("(%.%d%d%d-)0*$", "%1"))
end

---@param usage? {cost?: number, input_tokens?: integer, output_tokens?: integer}
---@return string? # "cost 0.42, tokens 1,200 in, 300 out"; nil if nothing is known
function amounts.usage(usage)
  local tokens = usage
    and style.join(
      ", ",
      usage.input_tokens and amounts.tokens(usage.input_tokens) .. " in",
      usage.output_tokens and amounts.tokens(usage.output_tokens) .. " out"
    )
  if usage and (usage.cost or tokens ~= "") then
    local cost = "cost " .. (usage.cost and amounts.cost(usage.cost) or "unknown")
    return style.join(", ", cost, tokens ~= "" and "tokens " .. tokens)
  end
end

return amounts
