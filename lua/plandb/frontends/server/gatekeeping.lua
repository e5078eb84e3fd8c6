-- The job with which `serve` sees to the plugins' gates. It can take minutes, so it is no part of the upkeep.
local gates = require "plandb.services.gates"
local json = require "plandb.base.json"
local registry = require "plandb.runtime.registry"

---@type plandb.Job
return function(db, header)
  local watches = json.object()
  for _, project in ipairs(registry.hooks[1] and db:exists() and db:projects() or {}) do
    if project.status == "active" then
      watches[project.id] = json.merge({}, header.watches[project.id] or {})
      gates.attend(db:with { project = project.id }, watches[project.id])
    end
  end
  return { watches = watches }
end
