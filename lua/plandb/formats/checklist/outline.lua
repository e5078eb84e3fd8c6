-- A Markdown file as headings and items, each with the text below it.
local lines = require "plandb.formats.checklist.lines"
local loose = require "plandb.formats.foreign.loose"

---@class plandb.Entry A heading or an item.
---@field line integer
---@field title? string
---@field text string[] The lines that describe it.
---@field above? plandb.Entry The item that an item is indented under, or the heading that a heading is under.
---@field level? integer Only a heading has one.
---@field heading? plandb.Entry An item's nearest heading.
---@field mark? string What is in an item's box.
---@field is_optional? boolean
---@field indent? integer
---@field margin? integer The indent of its text.

---@class plandb.Outline
---@field entries plandb.Entry[] As they are written.
---@field bare {line: integer, title: string}[] Bullets that have no box, and begin as a numbered item does.

---@param entry plandb.Entry
---@param indent integer
---@param body string
local function describe(entry, indent, body)
  entry.margin = entry.margin or body ~= "" and indent or nil
  table.insert(entry.text, (" "):rep(indent - (entry.margin or indent)) .. body)
end

---@param title string
---@param level integer
---@param number integer
---@param before? plandb.Entry
---@return plandb.Entry
local function heading_after(title, level, number, before)
  while before and before.level >= level do
    before = before.above
  end
  return { line = number, title = title, level = level, above = before, text = {}, margin = 0 }
end

---@param text string
---@param problems plandb.Problems
---@param takes fun(mark: string): boolean Whether an item may have this in its box.
---@return plandb.Outline
return function(text, problems, takes)
  local entries, bare, open, heading = {}, {}, {}, nil
  for number, indent, body, is_literal in lines.each(text) do
    while body ~= "" and not is_literal and open[1] and open[#open].indent >= indent do
      open[#open] = nil
    end
    local above, mark, title, is_optional = open[#open], lines.item(body)
    local hashes, name = body:match("^(#+)%s+(%S.*)")
    if mark and not is_literal and takes(mark) then
      local item = { line = number, title = title, mark = mark, indent = indent, above = above, text = {} }
      item.heading, item.is_optional = heading, is_optional or nil
      entries[#entries + 1], open[#open + 1] = item, item
    else
      local is_quoted = is_literal or body:find("^<!%-%-")
      if mark or lines.resembles_item((body:gsub("^<!%-%-", ""))) then
        problems:add(is_quoted and "quoted" or "unreadable", "line %d", number)
      elseif not is_quoted and body:find("^[-*+%s]*T?%d") then
        bare[#bare + 1] = { line = number, title = body:match("^[-*+%s]*(.*)") }
      end
      if hashes and not above and not is_literal then
        heading = heading_after(loose.name(name), #hashes, number, heading)
        entries[#entries + 1] = heading
      elseif above or heading then
        describe(above or heading, indent, body)
      end
    end
  end
  return { entries = entries, bare = bare }
end
