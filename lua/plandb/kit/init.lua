-- require "plandb.kit": all that an ordinary command may use besides `plandb` itself. It is public, so an ejected copy
-- goes on working. types/plandb/kit.lua and docs/commands.md describe it.

---Where each function is: its module, and its name there. Each is loaded when it is first used.
local HELPERS = {
  usage = "base.errors usage",
  raise = "base.errors raise",
  random_hex = "base.random_hex",
  page = "kit.loop page",
  countdown = "kit.loop countdown",
  outlast = "kit.outlast",
  order = "kit.loop order",
  idle = "kit.loop idle",
  report = "kit.loop report",
  percent = "kit.loop percent",
  add_subtasks = "kit.subtasks add_plan",
  artifact = "kit.artifacts reply",
  bytes_of = "kit.artifacts bytes",
  ledger = "services.ledger read",
  total_usage = "services.ledger usage",
  total_seconds = "services.ledger seconds",
  paused = "services.outage list",
  halted = "services.halt current",
  attend_gates = "services.gates attend_if_alone",
  gate_delays = "services.gates delays",
  troubled_hooks = "runtime.plugins.cursors troubled",
  mark_unknown_flows = "services.flows mark_unknown",
  has_plugin = "runtime.plugins is_loaded",
  is_built_in = "runtime.registry is_built_in",
}

local VIEWS = {
  join = "views.style join",
  columns = "views.style columns",
  paint = "views.style paint",
  section = "views.order section",
  labelled = "views.tasks labelled",
  shortened = "views.tasks shortened",
  follow_up = "views.tasks follow_up",
  duration = "views.amounts duration",
  usage = "views.amounts usage",
  name = "views.tasks name",
  names = "views.tasks names",
  title = "views.tasks title",
  status = "views.tasks status",
  result = "views.order result",
  tally = "views.tree tally",
  outcome = "views.tasks outcome",
  verdict = "views.tasks verdict",
  table = "views.tasks table",
  tree = "views.tree tree",
  order = "views.order render",
  counts = "views.tasks counts",
  blockers = "views.progress blockers",
  reviewers = "views.progress reviewers",
  stranded = "views.progress stranded",
  pauses = "views.progress pauses",
  halt = "views.progress halt",
  flow = "views.progress flow",
  delays = "views.progress delays",
  hooks = "views.hooks states",
  receipt = "views.order receipt",
  effect = "views.effect report",
  left_alone = "views.effect left_alone",
  subtasks = "views.effect subtasks",
  agent = "views.agents row",
  holdings = "views.agents holdings",
  event = "views.events row",
  note = "views.order describe_note",
  attempt = "views.order describe_attempt",
  context = "views.memory describe_context",
  artifact = "views.memory describe_artifact",
  offer = "views.memory offer_artifact",
  mail = "views.order mail",
  message = "views.messages block",
  messages = "views.messages blocks",
  heading = "views.messages heading",
  deliveries = "views.messages deliveries",
  sent = "views.messages sent",
}

---@param places table<string, string>
---@param functions table
---@return table functions
local function lazily(places, functions)
  return setmetatable(functions, {
    __index = function(_, key)
      if places[key] then
        local place = places[key]
        local space = place:find(" ", 1, true)
        local module = require("plandb." .. place:sub(1, (space or 0) - 1))
        functions[key] = space and module[place:sub(space + 1)] or module
      end
      return rawget(functions, key)
    end,
  })
end

local kit = { options = require "plandb.kit.options", show = lazily(VIEWS, {}) }

---Whatever was raised, as an error that is fit to pass on.
---@param raised any
---@return plandb.Error
function kit.error_of(raised)
  local errors = require "plandb.base.errors"
  return errors.public(errors.from(raised))
end

---The text that another command has for its data.
---@param name string
---@param data any
---@param args table
---@return string
function kit.render(name, data, args)
  local command = require("plandb.runtime.registry").command(name)
  return (command.render or require("plandb.views.data").render)(data, args)
end

return lazily(HELPERS, kit)
