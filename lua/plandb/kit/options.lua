-- Parameters that several commands share: here those of a step, and the rest in more_options.lua.
local json = require "plandb.base.json"

local options = {}

---One table of options from several.
---@param ... table<string, plandb.Parameter>
---@return table<string, plandb.Parameter>
function options.join(...)
  local all = {}
  for _, set in ipairs { ... } do
    json.merge(all, set)
  end
  return all
end

---The values that `args` has for a set of options: what a command passes on to the engine.
---@param args table
---@param ... table<string, plandb.Parameter>
---@return table
function options.pick(args, ...)
  local picked = {}
  for _, set in ipairs { ... } do
    for name in pairs(set) do
      json.carry(picked, args, name)
    end
  end
  return picked
end

---@type plandb.Parameter
options.own_task =
  { own = true, name = "task_id", flag = "task", aliases = { "id" }, help = "The task; by default the one you hold" }

---@type table<string, plandb.Parameter>
options.holder = {
  attempt = { type = "integer", help = "The attempt that you were given; refused if the task has moved on" },
  force = { type = "boolean", help = "Report although somebody else holds the task" },
}

---@type plandb.Parameter
options.usage = { type = "json", help = 'What this attempt took in all: {"cost", "input_tokens", "output_tokens"}' }

---@type table<string, plandb.Parameter>
options.lease = {
  lease = { type = "duration", help = "How long the claim holds without a sign of life (default 30m)" },
}

---@type table<string, plandb.Parameter>
options.claim_filters = {
  kind = { help = "Only a task of this kind" },
  tag = { help = "Only a task with this tag" },
}

local function more()
  return require "plandb.kit.more_options"
end

return setmetatable(options, {
  __index = function(_, name)
    return more()[name]
  end,
  __pairs = function()
    return next, json.merge(json.merge({}, more()), options)
  end,
})
