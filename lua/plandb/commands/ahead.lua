local kit = require "plandb.kit"
local plandb = require "plandb"

local show = kit.show

local SHOWN = 30

---@param heading string
---@param list table[]
---@param draw fun(list: table[], indent: string): string
---@return string?
local function section(heading, list, draw)
  local more = #list > SHOWN and (" (%d of %d; --json gives all)"):format(SHOWN, #list) or ""
  return list[1] and ("%s%s:\n%s"):format(heading, more, draw(table.move(list, 1, SHOWN, 1, {}), "  "))
end

---@param upcoming table[]
---@param indent string
---@return string
local function upcoming_table(upcoming, indent)
  local rows = {}
  for index, task in ipairs(upcoming) do
    local after = task.blocked_by[1] and "after " .. show.names(task.blocked_by) or "needs approval"
    rows[index] = { task.id, "in " .. plandb.text.count(task.hops, "step"), show.title(task.title), after }
  end
  return show.columns(rows, indent)
end

plandb.command("ahead", {
  summary = "Show what is held or ready now, and what comes next",
  group = "Understand",
  options = { depth = { type = "integer", default = 2, help = "How many steps to look ahead" } },

  run = function(db, args)
    return db:snapshot(function()
      local current = db:list { status = { "claimed", "running" } }
      local ready = db:list { status = "ready", order = "priority" }
      return plandb.json.record("current upcoming", {
        current = table.move(ready, 1, #ready, #current + 1, current),
        upcoming = db:upcoming { depth = args.depth },
      })
    end)
  end,

  render = function(ahead)
    local shown =
      show.join("\n", section("now", ahead.current, show.table), section("next", ahead.upcoming, upcoming_table))
    return shown ~= "" and shown or "nothing is ahead; plandb status says why"
  end,
})
