-- JSON as models and people write it: with comments, a trailing comma, or no-break spaces between its values.
local encoding = require "plandb.base.encoding"
local json = require "plandb.base.json"
local spaces = require "plandb.formats.reading.spaces"

---@param text string
---@param first integer A string's opening quote.
---@return integer? last
local function string_end(text, first)
  local at = text:find('["\\]', first + 1)
  while at and text:sub(at, at) == "\\" do
    at = text:find('["\\]', at + 2)
  end
  return at
end

---@param text string
---@param at integer
---@return integer? last The end of the comment or no-break space that starts here.
local function filler_end(text, at)
  local after = text:match("^//[^\n]*()", at) or text:match("^/%*.-%*/()", at)
  local character = not after and text:match("^[\194-\244][\128-\191]*", at)
  if character and spaces.plain(character) == " " then
    return at + #character - 1
  end
  return after and after - 1
end

---Blanks what JSON forbids, so that lines keep their numbers.
---@param text string
---@return string? mended nil if a string or comment is broken
---@return integer? first Where the first comment or trailing comma is.
local function blank(text)
  local pieces, copied, first, comma, previous = {}, 1, nil, nil, nil
  local at = text:find("%S")
  while at do
    local character, last = text:sub(at, at), filler_end(text, at)
    if last or character == "," then
      last = last or at
      pieces[#pieces + 1] = text:sub(copied, at - 1)
      pieces[#pieces + 1] = character == "," and "," or " " .. text:sub(at, last):gsub("[^\n]+", "")
      copied, first = last + 1, first or character == "/" and at or nil
      if character == "," then
        comma, previous = previous == "value" and { piece = #pieces, at = at } or nil, "comma"
      end
    elseif character == "/" then
      return nil
    else
      if comma and (character == "]" or character == "}") then
        pieces[comma.piece], first = " ", math.min(first or comma.at, comma.at)
      end
      comma, previous = nil, (character == "[" or character == "{") and "opening" or "value"
      last = character ~= '"' and at or string_end(text, at)
    end
    if not last then
      return nil
    end
    at = text:find("%S", last + 1)
  end
  return table.concat(pieces) .. text:sub(copied), first
end

---@param text string
---@param name string What a warning calls it.
---@return string text Valid JSON if it can be made so, else as it was.
---@return string? warning
return function(text, name)
  local may_be_one_value = text:find("^[%s\u{A0}]*[[{/]") and not text:find("^%s*%b{}%s*{")
  if not may_be_one_value or json.check(text) then
    return text
  end
  local mended, first = blank(text)
  if not (mended and mended:find("^%s*[[{]") and json.check(mended)) then
    return text
  end
  local warning = "%s:%d: JSON has no comments or trailing commas; it was read without them"
  return mended, first and warning:format(name, encoding.line_at(text, first))
end
