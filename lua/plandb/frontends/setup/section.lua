-- plandb's own part of a text file that is otherwise the user's.
local section = {}

local OPEN, CLOSE = "<!-- plandb:begin -->", "<!-- plandb:end -->"

---@param text string
---@param addition string
---@return string # the addition, with the text's kind of line end
local function in_style_of(text, addition)
  return (addition:gsub("\n", text:match("\r?\n") or text:match("\r") or "\n"))
end

---Adds a paragraph at the end.
---@param text string
---@param paragraph string
---@return string
function section.append(text, paragraph)
  local gap = (text == "" or text:find("\n\r?\n$")) and "" or text:find("[\r\n]$") and "\n" or "\n\n"
  return text .. in_style_of(text, gap .. paragraph .. "\n")
end

---@param text string
---@param mark string
---@return integer[] # where it starts a line; elsewhere it is only being spoken of
local function places_of(text, mark)
  local places = {}
  for place in ("\n" .. text):gmatch("()[\r\n]" .. mark:gsub("%p", "%%%0")) do
    places[#places + 1] = place
  end
  return places
end

---Writes Markdown between plandb's two marks, which are added if they are not there.
---@type plandb.Splice
function section.put(text, body)
  local marked, opens, closes = OPEN .. "\n" .. body .. "\n" .. CLOSE, places_of(text, OPEN), places_of(text, CLOSE)
  if #opens + #closes == 0 then
    return section.append(text, marked)
  elseif #opens ~= 1 or #closes ~= 1 or closes[1] < opens[1] then
    return nil, ("it must have one %s and then one %s, or neither"):format(OPEN, CLOSE)
  end
  return text:sub(1, opens[1] - 1) .. in_style_of(text, marked) .. text:sub(closes[1] + #CLOSE)
end

return section
