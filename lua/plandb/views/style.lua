-- Colour and columns. A view marks colour with a byte that UTF-8 never holds, so users' text cannot forge it, and
-- `finish` can make the whole of any view's output safe for a terminal.
local system = require "plandb.native.system"
local text = require "plandb.base.text"

local style = {}

local MARK = "\xff"
local CODES = { bold = 1, dim = 2, red = 31, green = 32, yellow = 33, blue = 34, magenta = 35, cyan = 36 }

---@param colour? "bold"|"dim"|"red"|"green"|"yellow"|"blue"|"magenta"|"cyan"
---@param words string
---@return string
function style.paint(colour, words)
  return colour and words ~= "" and ("%s%dm"):format(MARK, CODES[colour]) .. words .. MARK .. "0m" or words
end

---@param marked string
---@return integer
local function width(marked)
  return text.width((marked:gsub(MARK .. "%d+m", "")))
end

---One line, cut between characters to fit.
---@param marked string
---@param columns integer
---@return string
function style.cut(marked, columns)
  if width(marked) <= columns then
    return marked
  end
  local parts, room = {}, columns - 1
  for words, mark in (marked .. MARK .. "0m"):gmatch("(.-)(" .. MARK .. "%d+m)") do
    local bytes, used = require("plandb.native.text").fit(words, room)
    parts[#parts + 1], room =
      words:sub(1, bytes) .. (bytes < #words and room >= 0 and "…" or "") .. mark,
      bytes < #words and -1 or room - used
  end
  return table.concat(parts)
end

---Lines up rows of cells.
---@param rows string[][] each cell one line
---@param indent? string
---@return string
function style.columns(rows, indent)
  local widths, lines = {}, {}
  for _, row in ipairs(rows) do
    for column = 1, #row - 1 do
      widths[column] = math.max(widths[column] or 0, width(row[column]))
    end
  end
  for index, row in ipairs(rows) do
    local cells = {}
    for column, cell in ipairs(row) do
      cells[column] = column < #row and cell .. (" "):rep(widths[column] - width(cell)) or cell
    end
    lines[index] = (indent or "") .. table.concat(cells, "  "):gsub("%f[ ] +$", "")
  end
  return table.concat(lines, "\n")
end

---Joins the parts that are there: nil, false and "" are left out.
---@param separator string
---@param ... string|false|nil
---@return string
function style.join(separator, ...)
  local parts = {}
  for index = 1, select("#", ...) do
    local part = select(index, ...)
    parts[#parts + 1] = part and part ~= "" and part or nil
  end
  return table.concat(parts, separator)
end

---The bytes to write: control characters made visible, and colour only for a terminal that wants it.
---@param marked string
---@param descriptor? integer where they go; nil for no colour
---@return string
function style.finish(marked, descriptor)
  local coloured = descriptor
    and system.terminal(descriptor)
    and (os.getenv("NO_COLOR") or "") == ""
    and os.getenv("TERM") ~= "dumb"
  local parts, start = {}, 1
  local first = marked:find(MARK, 1, true)
  while first do
    local code = marked:match("^%d+m", first + 1)
    if code then
      parts[#parts + 1] = text.safe(marked:sub(start, first - 1)) .. (coloured and "\27[" .. code or "")
      start = first + 1 + #code
    end
    first = marked:find(MARK, first + 1, true)
  end
  return table.concat(parts) .. text.safe(marked:sub(start))
end

return style
