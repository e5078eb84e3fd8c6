-- A Markdown checklist: items nest by indent, `[x]` is done, and text indented under an item describes it.
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"

local STATES = { [""] = "pending", x = "done", X = "done", ["-"] = "cancelled", ["/"] = "in_progress" }

---@param body string A line without its indent.
---@return string? status
---@return string? title
local function item_of(body)
  local rest = body:match("^[-*+]%s*(.*)") or body:match("^%d+[.)]%s+(.*)") or ""
  local mark, title = (rest:gsub("\u{A0}", " ") .. " "):match("^%[ ?(%S?) ?%]%s(.*)")
  return STATES[mark], loose.name(title)
end

---@param title string
---@return boolean
local function names_a_dependency(title)
  local words = title:lower()
  return (words:find("depends on") or words:find("blocked by") or words:find("%(after%A")) ~= nil
end

---Each line's number, indent and body, and whether it is in a code block or comment.
---@param text string
---@return fun(): integer?, integer, string, boolean
local function lines_of(text)
  local lines, number, closer = text:gmatch("([ \t]*)([^\n]*)\n?"), 0, nil
  return function()
    local indent, body = lines()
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

plandb.parser("markdown", {
  foreign = true,

  -- A plan file may have a checklist in a description, but by then it has shown one of its own keys.
  detect = function(text)
    if not text:find("%[[ xX]?%]%s") then
      return false
    end
    local front_matter = text:match("^%-%-%-\n.-\n%-%-%-\n") or ""
    for _, _, body, is_literal in lines_of(text:sub(#front_matter + 1)) do
      local key = body:match('^[-{%s]*"?(%a+)"?:')
      if not is_literal and item_of(body) then
        return true
      elseif key == "title" or key == "description" or key == "tasks" or body:lower():find("^%-%s+title:") then
        return false
      end
    end
    return false
  end,

  parse = function(text, problems)
    local rows, open, seen, heading = {}, {}, {}, ""
    for number, indent, body, is_literal in lines_of(text) do
      while body ~= "" and not is_literal and open[1] and open[#open].indent >= indent do
        open[#open] = nil
      end
      local parent, status, title = open[#open], item_of(body)
      if status and not is_literal then
        -- Items have no ids, so one is known again by its place among the headings and items above it.
        local path = require("plandb.native.text").sha256(("%s\n%s"):format(parent and parent.key or heading, title))
        seen[path] = (seen[path] or 0) + 1
        local row = { key = path .. seen[path], label = "line " .. number, title = title, status = status }
        row.parent, row.indent, row.lines = parent, indent, {}
        if title and names_a_dependency(title) then
          problems:add("in_words", "line %d", number)
        end
        rows[#rows + 1], open[#open + 1] = row, row
      elseif not is_literal and body:find("^[>%s]*[-*+]%s*%[%s?%S?%s?%]%s") then -- quoted, or with a mark of its own
        problems:add("unreadable", "line %d", number)
      elseif parent then
        parent.margin = parent.margin or body ~= "" and indent or nil
        table.insert(parent.lines, (" "):rep(indent - (parent.margin or indent)) .. body)
      elseif not is_literal then
        heading = loose.name(body:match("^#+%s(.*)")) or heading
      end
    end
    if #rows == 0 then
      require("plandb.base.fault").on_line(1, "there is no checklist", 'write each task as "- [ ] title"')
    end
    for _, row in ipairs(rows) do
      row.description = loose.name(table.concat(row.lines, "\n"))
    end
    return { projects = { { tasks = rows } } }
  end,
})
