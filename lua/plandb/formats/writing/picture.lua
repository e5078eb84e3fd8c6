-- What a drawing of a plan shows, whatever its format: which boxes, inside which, joined how.
local picture = {}

---@class plandb.Box
---@field id string
---@field title string
---@field status string
---@field note? string what a flow waits for
---@field level integer 1 at the top; 0 for the task that the picture is within
---@field parent? plandb.Box
---@field children plandb.Box[]
---@field done integer of the leaves below it
---@field active integer the leaves below it that an agent is working on
---@field total integer the leaves below it that are not cancelled
---@field first_step? integer where the critical path enters it
---@field last_step? integer and where it leaves

---@class plandb.Arrow
---@field from plandb.Box
---@field to plandb.Box
---@field kind string
---@field critical boolean

---@class plandb.Picture
---@field roots plandb.Box[]
---@field arrows plandb.Arrow[]
---@field size integer how many boxes are shown
---@field depth integer the deepest level that is shown
---@field note? string what a reader must know about it

---@class plandb.Outline
---@field boxes plandb.Box[] parents before their children
---@field by_id table<string, plandb.Box>
---@field edges {from: string, to: string, kind: string}[]
---@field depth integer

local STRENGTH = { suggests = 1, blocks = 2, feeds_into = 3 }

---@param leaf plandb.Box
---@param step? integer its place on the critical path
local function count_in_ancestors(leaf, step)
  local box = leaf
  while box do
    box.total = box.total + (leaf.status == "cancelled" and 0 or 1)
    box.done = box.done + (leaf.status:find("^done") and 1 or 0)
    box.active = box.active + ((leaf.status == "claimed" or leaf.status == "running") and 1 or 0)
    if step then
      box.first_step, box.last_step = math.min(box.first_step or step, step), math.max(box.last_step or step, step)
    end
    box = box.parent
  end
end

---Reads the project, or one task with all that it contains.
---@param db plandb.Database
---@param within? string
---@return plandb.Outline
function picture.outline(db, within)
  local tasks, edges, path = table.unpack(db:snapshot(function()
    return { db:list { within = within }, db:edges(), db:critical_path() }
  end))
  local outline, steps = { boxes = {}, by_id = {}, edges = edges, depth = 0 }, {}
  for step, id in ipairs(path) do
    steps[id] = step
  end
  for index, task in ipairs(tasks) do
    local parent = outline.by_id[task.parent_task_id]
    local box = { id = task.id, title = task.title, status = task.status, children = {}, done = 0, total = 0 }
    box.active, box.note =
      0, task.flow and task.status == "pending" and (task.progress_note or "flow " .. task.flow) or nil
    box.parent, box.level = parent, parent and parent.level + 1 or within and 0 or 1
    outline.boxes[index], outline.by_id[box.id], outline.depth = box, box, math.max(outline.depth, box.level)
    if parent then
      table.insert(parent.children, box)
    end
    if not task.is_composite then
      count_in_ancestors(box, steps[box.id])
    end
  end
  return outline
end

---@param box plandb.Box
---@param level integer
---@return plandb.Box # itself, or its ancestor at that level
local function lifted(box, level)
  return box.level > level and lifted(box.parent, level) or box
end

---One arrow for each pair of boxes that are shown, of the strongest kind among the edges that it stands for.
---@param outline plandb.Outline
---@param depth integer
---@return plandb.Arrow[]
local function arrows_at(outline, depth)
  local arrows, by_ends = {}, {}
  for _, edge in ipairs(outline.edges) do
    local source, target = outline.by_id[edge.from], outline.by_id[edge.to]
    local from, to = source and lifted(source, depth), target and lifted(target, depth)
    if from and to and lifted(from, to.level) ~= lifted(to, from.level) then
      local ends = from.id .. "\0" .. to.id
      local arrow = by_ends[ends] or { from = from, to = to, kind = edge.kind, critical = false }
      if not by_ends[ends] then
        by_ends[ends], arrows[#arrows + 1] = arrow, arrow
      end
      arrow.kind = STRENGTH[edge.kind] > STRENGTH[arrow.kind] and edge.kind or arrow.kind
      if edge.kind ~= "suggests" and source.last_step and source.last_step + 1 == target.first_step then
        arrow.critical = true
      end
    end
  end
  return arrows
end

---@param outline plandb.Outline
---@param depth? integer composites at this level are collapsed
---@return plandb.Picture
function picture.of(outline, depth)
  depth = math.min(depth or outline.depth, outline.depth)
  local roots, size = {}, 0
  for _, box in ipairs(outline.boxes) do
    roots[#roots + 1] = not box.parent and box or nil
    size = size + (box.level <= depth and 1 or 0)
  end
  return { roots = roots, arrows = arrows_at(outline, depth), size = size, depth = depth }
end

---@param exits table<plandb.Box, table<plandb.Arrow, true>>
---@param arrow plandb.Arrow
---@return boolean # whether other arrows lead the same way
local function has_detour(exits, arrow)
  local stack, seen = { arrow.from }, { [arrow.from] = true }
  while stack[1] and not seen[arrow.to] do
    for other in pairs(exits[table.remove(stack)] or {}) do
      if other ~= arrow and not seen[other.to] then
        stack[#stack + 1], seen[other.to] = other.to, true
      end
    end
  end
  return seen[arrow.to] == true
end

---Leaves out the arrows that others imply, but for those of the critical path.
---@param shown plandb.Picture
function picture.thin(shown)
  local exits, kept = {}, {}
  for _, arrow in ipairs(shown.arrows) do
    exits[arrow.from] = exits[arrow.from] or {}
    exits[arrow.from][arrow] = arrow.kind ~= "suggests" or nil
  end
  for _, arrow in ipairs(shown.arrows) do
    if not arrow.critical and has_detour(exits, arrow) then
      exits[arrow.from][arrow] = nil
    else
      kept[#kept + 1] = arrow
    end
  end
  shown.arrows = kept
end

---Whether a box is drawn around its children.
---@param shown plandb.Picture
---@param box plandb.Box
---@return boolean
function picture.is_cluster(shown, box)
  return box.children[1] ~= nil and box.level < shown.depth
end

return picture
