-- Drawing a plan.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local picture = require "plandb.formats.writing.picture"

local graph = {}

-- Graphviz's time grows much faster than the graph, and nobody can read more than this.
local MAX_BOXES, MAX_ARROWS = 500, 1000

---@param shown plandb.Picture
---@return boolean
local function is_too_large(shown)
  return shown.size > MAX_BOXES or #shown.arrows > MAX_ARROWS
end

---The deepest picture, down to `depth`, that Graphviz can lay out.
---@param outline plandb.Outline
---@param depth? integer
---@return plandb.Picture
local function fitted(outline, depth)
  local shown = picture.of(outline, depth)
  while is_too_large(shown) and shown.depth > 1 do
    shown = picture.of(outline, shown.depth - 1)
    shown.note = ("%d tasks, collapsed to depth %d to fit"):format(#outline.boxes, shown.depth)
  end
  if is_too_large(shown) then
    local size = ("%d tasks and %d edges at the top level"):format(shown.size, #shown.arrows)
    errors.raise(
      "limit",
      ("%s are too many for SVG, which holds %d and %d"):format(size, MAX_BOXES, MAX_ARROWS),
      "draw a part with --within ID, or take the source with --format dot"
    )
  end
  if shown.depth < outline.depth then
    picture.thin(shown) -- collapsing joins nearly every box to every later one
  end
  return shown
end

---@param db plandb.Database
---@param options {format: "mermaid"|"dot"|"svg", within?: string, depth?: integer}
---@return {format: string, graph: string, tasks: integer, shown: integer, depth: integer, note?: string}
function graph.draw(db, options)
  if options.depth and options.depth < 1 then
    errors.usage(("depth must be at least 1, not %d"):format(options.depth), "--depth 1 draws the top level alone")
  end
  local outline = picture.outline(db, options.within)
  local shown = (options.format == "svg" and fitted or picture.of)(outline, options.depth)
  return json.record("format graph tasks shown depth note", {
    format = options.format,
    graph = require("plandb.formats.writing." .. options.format)(shown),
    tasks = #outline.boxes,
    shown = shown.size,
    depth = shown.depth,
    note = shown.note,
  })
end

return graph
