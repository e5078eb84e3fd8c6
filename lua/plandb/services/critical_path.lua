-- The tasks that set how long a run took: from the one that ended last, back through what each waited for longest.

---@param db plandb.Database
---@param attempts table[] in the order in which they ended
---@param parents table<string, string|false> those that are known already
---@return string[] ids earliest first
return function(db, attempts, parents)
  local function parent_of(id)
    if parents[id] == nil then
      parents[id] = db:get(id).parent_task_id or false
    end
    return parents[id]
  end

  local latest = {} -- for each task, the place of the last attempt at it or below it
  for place = #attempts, 1, -1 do
    local id = attempts[place].task_id
    while id and not latest[id] do
      latest[id], id = place, parent_of(id)
    end
  end
  local awaited = {} -- for each task, the same among its upstreams
  for _, edge in ipairs(attempts[2] and db:edges() or {}) do
    if edge.kind ~= "suggests" and latest[edge.from] and latest[edge.to] then
      awaited[edge.to] = awaited[edge.to] or {}
      table.insert(awaited[edge.to], latest[edge.from])
    end
  end

  local backwards, place = {}, #attempts
  while place > 0 do
    local id, before = attempts[place].task_id, 0
    backwards[#backwards + 1] = id
    while id do
      for _, other in ipairs(awaited[id] or {}) do
        before = other < place and math.max(before, other) or before
      end
      id = parent_of(id)
    end
    place = before
  end
  local path = {}
  for index, id in ipairs(backwards) do
    path[#backwards + 1 - index] = id
  end
  return require("plandb.base.json").array(path)
end
