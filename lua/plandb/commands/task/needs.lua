local kit = require "plandb.kit"
local plandb = require "plandb"

local json, show = plandb.json, kit.show

---First what an agent is waiting for.
local KINDS = { "question", "review", "approval", "stranded", "failed" }

---Work that an agent is reviewing waits for no person.
---@param db plandb.Database
---@param limit? integer
---@return {tasks: table[], total: integer}
local function unclaimed_reviews(db, limit)
  local claimed, tasks = 0, {}
  for _, agent in ipairs(db:attention({ kind = "review", limit = 1 }).total > 0 and db:agents() or {}) do
    claimed = claimed + #agent.reviewing
  end
  local found = db:attention { kind = "review", limit = limit and math.max(limit, limit + claimed) }
  for _, task in ipairs(found.tasks) do
    tasks[#tasks + 1] = not task.reviewer and task or nil
  end
  return { tasks = tasks, total = found.total - claimed }
end

plandb.command("task needs", {
  summary = "List the tasks that wait for a person, the most pressing first",
  description = "Work that an agent is reviewing is left out. So is work at a plugin's gate, unless it is held up.",
  group = "Understand",
  shortens = 20,
  options = {
    kind = { choices = KINDS, help = "Only those that need this" },
    limit = kit.options.limit,
    all = { type = "boolean", help = "Every one, however many" },
  },

  run = function(db, args)
    return db:snapshot(function()
      local tasks, counts, total = json.array {}, json.object(), 0
      for _, kind in ipairs(args.kind and { args.kind } or KINDS) do
        local found = kind == "review" and unclaimed_reviews(db, args.limit)
          or db:attention { kind = kind, limit = args.limit }
        table.move(found.tasks, 1, math.min(#found.tasks, (args.limit or math.maxinteger) - #tasks), #tasks + 1, tasks)
        counts[kind], total = found.total, total + found.total
      end
      local delays = json.array(args.kind and {} or kit.gate_delays(db))
      return json.record(
        "total counts tasks delays",
        { total = total, counts = counts, tasks = tasks, delays = delays }
      )
    end)
  end,

  render = function(needs)
    if needs.total == 0 then
      return show.delays(needs.delays) or "nothing needs you"
    end
    local more = show.shortened(#needs.tasks, needs.total, "task")
    return show.join("\n", show.blockers(needs.tasks), more, show.delays(needs.delays))
  end,
})
