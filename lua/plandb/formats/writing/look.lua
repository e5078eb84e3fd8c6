-- The words and colours that every format shares.
local text = require "plandb.base.text"

local look = { INK = "#1f2937", ARROW = "#64748b", CRITICAL = "#ea580c" }

local LINE_COLUMNS, TITLE_COLUMNS = 28, 80

---By state: a node's fill, its border, and a cluster's fill.
---@type table<string, {fill: string, border: string, tint: string}>
look.STATES = {
  pending = { fill = "#ffffff", border = "#94a3b8", tint = "#f1f5f9" },
  ready = { fill = "#bfdbfe", border = "#2563eb", tint = "#eff6ff" },
  claimed = { fill = "#fef3c7", border = "#ca8a04", tint = "#fffbeb" },
  running = { fill = "#fde68a", border = "#ca8a04", tint = "#fffbeb" },
  in_review = { fill = "#e9d5ff", border = "#9333ea", tint = "#faf5ff" },
  failed = { fill = "#fecaca", border = "#dc2626", tint = "#fef2f2" },
  done = { fill = "#bbf7d0", border = "#16a34a", tint = "#f0fdf4" },
  done_partial = { fill = "#d9f99d", border = "#65a30d", tint = "#f7fee7" },
  cancelled = { fill = "#e5e7eb", border = "#d1d5db", tint = "#f9fafb" },
}

---A composite is pending until it is done, but looks as running while work goes on inside it.
---@param box plandb.Box
---@return string
function look.state(box)
  return box.status == "pending" and box.active > 0 and "running" or box.status
end

---A box's title, and then its id with its state or progress. Each format must still escape them.
---@param box plandb.Box
---@param unwrapped? boolean
---@return string[] lines
function look.label(box, unwrapped)
  local title = text.line(box.title, TITLE_COLUMNS):gsub("\xef\xbf[\xbe\xbf]", "\u{FFFD}") -- XML forbids these two
  local lines = {}
  for word in title:gmatch("[^ ]+") do
    local joined = lines[1] and lines[#lines] .. " " .. word
    if joined and (unwrapped or text.width(joined) <= LINE_COLUMNS) then
      lines[#lines] = joined
    else
      local rest = word
      while not unwrapped and text.width(rest) > LINE_COLUMNS do -- as in a script that has no spaces
        local bytes = require("plandb.native.text").fit(rest, LINE_COLUMNS)
        lines[#lines + 1], rest = rest:sub(1, bytes), rest:sub(bytes + 1)
      end
      lines[#lines + 1] = rest
    end
  end
  local in_progress = box.children[1] and box.status == "pending"
  lines[#lines + 1] = box.id .. " · " .. (in_progress and ("%d/%d done"):format(box.done, box.total) or box.status)
  if in_progress and box.active > 0 then
    lines[#lines] = ("%s · %d active"):format(lines[#lines], box.active)
  end
  lines[#lines + 1] = box.note and text.line(box.note, TITLE_COLUMNS):gsub("\xef\xbf[\xbe\xbf]", "\u{FFFD}")
  return lines
end

return look
