-- The lines of a Markdown file, and what each of them is.
local loose = require "plandb.formats.foreign.loose"

local lines = {}

local DRAWN_BOXES = { ["☐"] = true, ["☑"] = true, ["☒"] = true, ["□"] = true, ["⬜"] = true }

---Each line's number, indent and body, and whether it is in a code block or comment.
---@param text string
---@return fun(): integer?, integer, string, boolean
function lines.each(text)
  local next_line, number, closer = text:gmatch("([ \t]*)([^\n]*)\n?"), 0, nil
  return function()
    local indent, body = next_line()
    if not indent then
      return nil
    end
    local is_literal = closer ~= nil
    if closer then
      closer = not body:find(closer, 1, true) and closer or nil
    else
      closer = body:match("^(```+)[^`]*$") or body:match("^~~~+") or body:find("^<!%-%-") and "-->" or nil
      closer = not (closer == "-->" and body:find(closer, 1, true)) and closer or nil
    end
    number = number + 1
    return number, #indent:gsub(" ? ? ?\t", "    "), body, is_literal
  end
end

---@param body string
---@return string? rest What follows a list's bullet or number.
function lines.after_bullet(body)
  return body:match("^[-*+]%s*(.*)") or body:match("^%d+[.)]%s+(.*)")
end

---@param body string
---@return string? mark What is in the box of an item; empty if nothing is.
---@return string? title
---@return boolean? is_optional
function lines.item(body)
  local mark, rest = (lines.after_bullet(body) or ""):match("^%[ ?([^%s%]]?[\128-\191]*) ?%](.*)")
  if not mark or rest:find("^[[(:]") then -- a link
    return nil
  end
  local optional = rest:match("^\\?%*%s(.*)") or rest:match("^\\?%*(%d.*)")
  local is_tight = not optional and rest:find("^%S")
  if is_tight and not mark:find("^[xX]?$") then
    return nil
  end
  return mark, loose.name(optional or rest), optional ~= nil
end

---Whether a reader would take a line for an item: one in a quote, a heading or a table, or without its bullet.
---@param body string
---@return boolean
function lines.resembles_item(body)
  local rest = body:match("^[-*+>#_`.)%d%s]*(.*)"):gsub("^•%s*", ""):gsub("^–%s*", ""):gsub("^—%s*", "")
  local inside = rest:match("^\\?%[([^%]]*)%]%f[^%]][^(:[]") or body:match("^|.-%[([ xX])%]")
  local is_box = inside and (inside:find("^%s*[%pxX]?%s*$") or inside:find("^[\194-\244][\128-\191]*$"))
  return is_box ~= nil or DRAWN_BOXES[rest:sub(1, 3)] or false
end

return lines
