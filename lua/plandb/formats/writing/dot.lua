-- A picture in Graphviz's language.
local look = require "plandb.formats.writing.look"
local picture = require "plandb.formats.writing.picture"

local ESCAPES = { ["\\"] = "\\\\", ['"'] = '\\"', ["&"] = "&amp;", ["\n"] = "\\n" }
local KINDS = { feeds_into = "", blocks = ", arrowhead=odot", suggests = ", style=dashed, arrowhead=vee, weight=0" }
local CRITICAL = (', color="%s", penwidth=2.5'):format(look.CRITICAL)
local HEAD = ([[
digraph plan {
  graph [id="plan", compound=true, fontname="Helvetica", fontsize=12, fontcolor="%s"]
  graph [nodesep=0.25, ranksep=0.35, pad=0.2]
  node [shape=box, style="rounded,filled", fontname="Helvetica", fontsize=11, fontcolor="%s", margin="0.15,0.08"]
  edge [color="%s", arrowsize=0.8]
]]):format(look.INK, look.INK, look.ARROW)

---@param words string
---@return string
local function quoted(words)
  return '"' .. words:gsub('[\\"&\n]', ESCAPES) .. '"'
end

---@param box plandb.Box
---@param is_cluster boolean
---@return string
local function attributes(box, is_cluster)
  local colours, is_collapsed = look.STATES[look.state(box)], box.children[1] and not is_cluster
  local classes = { "task", look.state(box) }
  classes[#classes + 1] = box.children[1] and "composite"
  classes[#classes + 1] = is_collapsed and "collapsed" or nil
  classes[#classes + 1] = box.first_step and "critical"
  return ('id=%s, class="%s", label=%s, fillcolor="%s"%s%s'):format(
    quoted(box.id),
    table.concat(classes, " "),
    quoted(table.concat(look.label(box, is_cluster), "\n")),
    is_cluster and colours.tint or colours.fill,
    box.first_step and not is_cluster and CRITICAL or (', color="%s"'):format(colours.border),
    is_cluster and ', style="rounded,filled", labeljust=l, margin=12'
      or is_collapsed and ", shape=box3d, style=filled"
      or ""
  )
end

---@param shown plandb.Picture
---@return table<plandb.Box, integer> # for each box with an arrow, roughly its row among its siblings
local function ranks_of(shown)
  local ranks = {}
  for _, arrow in ipairs(shown.arrows) do
    local from, to = arrow.from, arrow.to
    ranks[from] = ranks[from] or 0
    ranks[to] = math.max(ranks[to] or 0, from.parent == to.parent and ranks[from] + 1 or 0)
  end
  return ranks
end

---Siblings with no arrows would stand in one long row. Unseen edges fold them into a grid, and so give them ranks.
---@param shown plandb.Picture
---@param siblings plandb.Box[]
---@param ranks table<plandb.Box, integer>
---@param lines string[]
local function fold(shown, siblings, ranks, lines)
  local loose = {}
  for _, box in ipairs(siblings) do
    loose[#loose + 1] = not ranks[box] and not picture.is_cluster(shown, box) and box or nil
  end
  local columns = math.max(3, math.floor(math.sqrt(#loose)))
  for index = columns + 1, #loose do
    ranks[loose[index]] = (index - 1) // columns
    lines[#lines + 1] = ("  %s -> %s [style=invis]"):format(quoted(loose[index - columns].id), quoted(loose[index].id))
  end
end

---Graphviz joins only nodes, and cuts an edge off at a cluster's border. So an edge enters a cluster at a child in its
---first row, and leaves from one in its last: that puts the clusters in order.
---@param shown plandb.Picture
---@param ranks table<plandb.Box, integer>
---@return fun(box: plandb.Box, leaving: boolean): plandb.Box
local function anchors(shown, ranks)
  local entries, exits = {}, {}
  local function anchor(box, leaving)
    local known, sign = leaving and exits or entries, leaving and 1 or -1
    if picture.is_cluster(shown, box) and not known[box] then
      local best = box.children[(#box.children + 1) // 2]
      for _, child in ipairs(box.children) do
        best = sign * (ranks[child] or 0) > sign * (ranks[best] or 0) and child or best
      end
      known[box] = anchor(best, leaving)
    end
    return known[box] or box
  end
  return anchor
end

---@param shown plandb.Picture
---@return string
local function dot(shown)
  local lines, ranks, folds = { HEAD }, ranks_of(shown), {}
  local function draw(box, indent)
    if not picture.is_cluster(shown, box) then
      lines[#lines + 1] = ("%s%s [%s]"):format(indent, quoted(box.id), attributes(box, false))
      return
    end
    lines[#lines + 1] = ("%ssubgraph %s {"):format(indent, quoted("cluster_" .. box.id))
    lines[#lines + 1] = ("%s  graph [%s]"):format(indent, attributes(box, true))
    for _, child in ipairs(box.children) do
      draw(child, indent .. "  ")
    end
    lines[#lines + 1] = indent .. "}"
    fold(shown, box.children, ranks, folds)
  end
  for _, root in ipairs(shown.roots) do
    draw(root, "  ")
  end
  fold(shown, shown.roots, ranks, folds)
  table.move(folds, 1, #folds, #lines + 1, lines)
  local anchor = anchors(shown, ranks)
  for _, arrow in ipairs(shown.arrows) do
    local tail, head = anchor(arrow.from, true), anchor(arrow.to, false)
    lines[#lines + 1] = ('  %s -> %s [class="%s"%s%s%s%s%s]'):format(
      quoted(tail.id),
      quoted(head.id),
      arrow.kind .. (arrow.critical and " critical" or ""),
      KINDS[arrow.kind],
      arrow.critical and CRITICAL or "",
      tail ~= arrow.from and ", ltail=" .. quoted("cluster_" .. arrow.from.id) or "",
      head ~= arrow.to and ", lhead=" .. quoted("cluster_" .. arrow.to.id) or "",
      (tail ~= arrow.from or head ~= arrow.to) and ", minlen=2" or "" -- or the borders leave no room for the arrow
    )
  end
  lines[#lines + 1] = shown.note and ("  graph [label=%s, labelloc=t]"):format(quoted(shown.note))
  return table.concat(lines, "\n") .. "\n}\n"
end

return dot
