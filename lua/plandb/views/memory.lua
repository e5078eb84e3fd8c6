-- Artifacts and context entries, as text.
local style = require "plandb.views.style"
local text = require "plandb.base.text"

local memory = {}

---@param artifact table
---@return string # report.md (12 bytes, text/markdown)
function memory.describe_artifact(artifact)
  local details = style.join(", ", text.count(artifact.size_bytes, "byte"), artifact.kind, artifact.mime_type)
  return text.line(("%s (%s)"):format(artifact.name, details))
end

---@param artifact table
---@return string # with the command that reads it
function memory.offer_artifact(artifact)
  return ("%s of %s: plandb artifact read %s"):format(memory.describe_artifact(artifact), artifact.task_id, artifact.id)
end

---@param entry table
---@return string line
---@return string body
function memory.describe_context(entry)
  local details = style.join(
    ", ",
    entry.kind,
    entry.task_id and "on " .. entry.task_id,
    #entry.tags > 0 and "tagged " .. table.concat(entry.tags, " ")
  )
  return text.line(("%s (%s)"):format(entry.id, details)), entry.content
end

return memory
