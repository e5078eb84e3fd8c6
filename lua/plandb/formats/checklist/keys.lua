-- The items of a plain checklist have no numbers, so one is known again by its place among the headings and items.
local lines = require "plandb.formats.checklist.lines"
local loose = require "plandb.formats.foreign.loose"
local sha256 = require("plandb.native.text").sha256

local keys = {}

---@return fun(above: string, title: string?): string Gives each item of one file its key. Equal ones are counted.
function keys.counter()
  local seen = {}
  return function(above, title)
    local path = sha256(("%s\n%s"):format(above, title))
    seen[path] = (seen[path] or 0) + 1
    return path .. seen[path]
  end
end

---The keys that 1.0.0 gave a file's items. It saw fewer lines as items, and nested the rest accordingly; since plans
---hold those keys, this reading of a line can never change.
---@param text string With its no-break spaces.
---@return table<integer, {key: string, title: string?}> by line
function keys.released(text)
  local items, open, heading, key_of = {}, {}, "", keys.counter()
  for number, indent, body, is_literal in lines.each(text) do
    if not is_literal and body ~= "" then
      while open[1] and open[#open].indent >= indent do
        open[#open] = nil
      end
      local rest = (lines.after_bullet(body) or ""):gsub("\u{A0}", " ") .. " "
      local title, parent = rest:match("^%[ ?[-/xX]? ?%]%s(.*)"), open[#open]
      if title then
        title = loose.name(title)
        items[number] = { key = key_of(parent and parent.key or heading, title), title = title, indent = indent }
        open[#open + 1] = items[number]
      elseif not parent then
        heading = loose.name(body:match("^#+%s(.*)")) or heading
      end
    end
  end
  return items
end

return keys
