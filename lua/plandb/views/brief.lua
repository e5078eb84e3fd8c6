-- The brief of a work order: what the task is a part of. The engine has already cut it to size.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local brief = {}

---@param heading string
---@param body? string
---@return string? # nil with no body
local function block(heading, body)
  if body and body ~= "" then
    return ("%s:\n%s"):format(heading, text.indent(body, "  "))
  end
end

---@param ancestor table
---@return string?
local function describe_ancestor(ancestor)
  local notes = {}
  if ancestor.more_notes then
    notes[1] = ("[cut: earlier notes; all of them: %s]"):format(ancestor.more_notes)
  end
  for _, note in ipairs(ancestor.notes) do
    notes[#notes + 1] = block("note by " .. text.line(note.agent_id or "someone"), note.content)
  end
  local acceptance = ancestor.post_condition and "post-condition (acceptance): " .. ancestor.post_condition
  return block(tasks.name(ancestor), style.join("\n", ancestor.description, acceptance, table.concat(notes, "\n")))
end

---From the project inwards, as one would explain it. What has nothing to say is left out.
---@param data {project: table, ancestors: table[]}
---@return string?
function brief.render(data)
  local parts = { block("project " .. tasks.title(data.project.name), data.project.description) }
  for index = #data.ancestors, 1, -1 do
    parts[#parts + 1] = describe_ancestor(data.ancestors[index])
  end
  return block("brief (the whole that your task is one part of)", table.concat(parts, "\n"))
end

return brief
