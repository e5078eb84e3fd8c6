-- A picture as a Mermaid flowchart.
local look = require "plandb.formats.writing.look"
local picture = require "plandb.formats.writing.picture"

local LINKS = { feeds_into = "-->", blocks = "--o", suggests = "-.->" }

---Whatever Mermaid, HTML or Markdown could read as syntax becomes an entity.
---@param lines string[]
---@return string
local function quoted(lines)
  local escaped = {}
  for index, line in ipairs(lines) do
    escaped[index] = line:gsub('["#$%%&*:;<>[\\%]_`{|}~]', function(character)
      return ("#%d;"):format(character:byte())
    end)
  end
  return '"' .. table.concat(escaped, "<br>") .. '"'
end

---@param shown plandb.Picture
---@return string
local function mermaid(shown)
  local lines, styles, names, used, count = { "flowchart TD" }, {}, {}, {}, 0
  local function draw(box, indent)
    count = count + 1
    local state = look.state(box)
    local name, colours = "n" .. count, look.STATES[state] -- an id could be a keyword, such as "end"
    names[box] = name
    if picture.is_cluster(shown, box) then
      local title = table.concat(look.label(box, true), " · ")
      lines[#lines + 1] = ("%ssubgraph %s [%s]"):format(indent, name, quoted { title })
      for _, child in ipairs(box.children) do
        draw(child, indent .. "  ")
      end
      lines[#lines + 1] = indent .. "end"
      styles[#styles + 1] = ("  style %s fill:%s,stroke:%s,color:%s"):format(
        name,
        colours.tint,
        colours.border,
        look.INK
      )
      return
    end
    local shape = box.children[1] and "%s%s[[%s]]:::%s" or "%s%s(%s):::%s"
    lines[#lines + 1] = shape:format(indent, name, quoted(look.label(box)), state)
    if not used[state] then
      used[state] = true
      styles[#styles + 1] = ("  classDef %s fill:%s,stroke:%s,color:%s"):format(
        state,
        colours.fill,
        colours.border,
        look.INK
      )
    end
    if box.first_step then
      styles[#styles + 1] = ("  style %s stroke:%s,stroke-width:3px"):format(name, look.CRITICAL)
    end
  end
  for _, root in ipairs(shown.roots) do
    draw(root, "  ")
  end
  for index, arrow in ipairs(shown.arrows) do
    lines[#lines + 1] = ("  %s %s %s"):format(names[arrow.from], LINKS[arrow.kind], names[arrow.to])
    if arrow.critical then
      styles[#styles + 1] = ("  linkStyle %d stroke:%s,stroke-width:3px"):format(index - 1, look.CRITICAL)
    end
  end
  return table.concat(table.move(styles, 1, #styles, #lines + 1, lines), "\n") .. "\n"
end

return mermaid
