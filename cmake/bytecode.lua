-- Compiles a script to bytecode.

---What every step loads. Names and line numbers are a third of that time, so errors in these files go without them.
local STRIPPED = {}
for name in
  ([[
  init base/errors base/invocation base/json base/stdout base/text
  runtime/registry/init runtime/registry/aliases runtime/registry/command_line runtime/registry/parameters
  runtime/database/init runtime/database/dispatch runtime/plugins/init
  frontends/cli/init frontends/cli/output kit/init kit/loop kit/options commands/done commands/go
  views/order views/style views/tasks
]]):gmatch("%S+")
do
  STRIPPED["plandb/" .. name .. ".lua"] = true
end

---@param source string
---@param name string
---@return string
return function(source, name)
  return string.dump(assert(load(source, "@" .. name)), STRIPPED[name])
end
