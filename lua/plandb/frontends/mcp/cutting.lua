-- Cutting a reply that cannot be asked for again, such as a claim's order, until a client will show all of it.
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local cutting = {
  ---Codex drops the middle of a result past 10,000 tokens, which it takes to be 40,000 bytes. This leaves room for a
  ---client that counts true tokens, of which JSON full of ids has more.
  BUDGET = 24000,
}

local LONGEST_TEXT, SHORTEST_TEXT, LONGEST_LIST = 16000, 250, 128
local TASK_WEIGHT = 4 -- the task's own words matter most

---Users' own JSON, which is cut as text.
local VERBATIM = { result = true, metadata = true, payload = true, card = true }

---It is measured as a JSON string, since that is how Codex shows it to a model.
---@param reply string
---@return boolean
function cutting.fits(reply)
  return #reply <= cutting.BUDGET and #json.encode(reply) <= cutting.BUDGET
end

---@class plandb.Cut
---@field size integer the most bytes of a text
---@field count integer the most items of a list
---@field note string says how to read all of it

---@param whole string
---@param size integer
---@param note string
---@return string
local function cut_text(whole, size, note)
  if #whole <= size + #note then
    return whole
  end
  return ("%s [cut: %d of %d bytes; %s]"):format(text.head(whole, size), size, #whole, note)
end

---A copy that is cut at every depth.
---@param value any
---@param cut plandb.Cut
---@return any
local function shortened(value, cut)
  if type(value) == "string" then
    return cut_text(value, cut.size, cut.note)
  elseif type(value) ~= "table" or value == json.null then
    return value
  elseif json.is_array(value) then
    local items = json.array {}
    for index = 1, math.min(#value, cut.count) do
      items[index] = shortened(value[index], cut)
    end
    return items
  end
  local short = json.object()
  for _, key in ipairs(json.keys(value)) do
    local written = VERBATIM[key] and json.text(value, key)
    if key == "handle" or written and #written <= cut.size + #cut.note then
      json.carry(short, value, key)
    elseif written then
      short[key] = cut_text(written, cut.size, cut.note)
    elseif key == "task" then
      short[key] = shortened(value[key], { size = cut.size * TASK_WEIGHT, count = cut.count, note = cut.note })
    else
      short[key] = shortened(value[key], cut)
    end
  end
  return short
end

---Long texts are cut first, all to one length, so that short ones stay whole. Then lists are.
---@param reply table
---@param note string says how to read all of it
---@return string? json nil if even that is too long
function cutting.shrink(reply, note)
  local cut = { size = LONGEST_TEXT, count = math.maxinteger, note = note }
  while cut.count >= 1 do
    local short = shortened(reply, cut)
    if cut.count <= LONGEST_LIST then
      short.cut = ("lists are cut to %d items; %s"):format(cut.count, note)
    end
    local encoded = json.encode(short)
    if cutting.fits(encoded) then
      return encoded
    elseif cut.size > SHORTEST_TEXT then
      cut.size = cut.size // 2
    else
      cut.count = math.min(cut.count // 2, LONGEST_LIST)
    end
  end
end

return cutting
