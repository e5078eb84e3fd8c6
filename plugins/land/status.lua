-- `plandb land status`, from the plan alone, so that any machine can ask.
local Lease = require "land.lease"
local check = require "land.check"
local kit = require "plandb.kit"
local plandb = require "plandb"

local json, show, text = plandb.json, kit.show, plandb.text

local status = {}

---@param db plandb.Database
---@param settings land.Settings
---@return table
function status.gather(db, settings)
  local queue, lease, last = json.array {}, Lease.current(db), check.last(db)
  local landed = db:store("land"):get("landed on " .. settings.target)
  for index, task in ipairs(db:at_gate { gate = "land" }) do
    queue[index] = json.record("id title reason", { id = task.id, title = task.title, reason = task.error })
  end
  if last then
    last.status = last.ended_at and (last.passed and "passed" or "failed") or lease and "running" or "cut short"
  end
  return json.record("target remote check commit exchange lander queue last_check", {
    target = settings.target,
    remote = settings.remote and text.hide_passwords(settings.remote),
    check = settings.check and require("land.furnish").shown(settings.check),
    commit = landed and landed.commit,
    exchange = require("land.own_commits").command(settings),
    lander = lease and lease.by,
    queue = queue,
    last_check = last,
  })
end

---@param last land.Check|{status: string}
---@return string
local function describe_check(last)
  return show.join(
    "\n",
    ("check %d, of %s: %s, %s; its output: plandb logs land%s"):format(
      last.number,
      last.tasks[1] and show.names(last.tasks) or "the target by itself",
      last.status,
      last.ended_at and "at " .. last.ended_at or "since " .. last.started_at,
      last.status == "running" and " --follow" or ""
    ),
    last.failure and text.indent(last.failure, "  ")
  )
end

---@param data table from `gather`
---@return string
function status.render(data)
  local rows = {}
  for index, task in ipairs(data.queue) do
    rows[index] = "  " .. show.join(": ", show.name(task), task.reason and text.line(task.reason, 300))
  end
  local queue = data.lander and ("%s is landing:"):format(text.line(data.lander))
    or "waiting; plandb land, or any worker, lands them:"
  return show.join(
    "\n",
    show.join(
      ", ",
      ("work lands on %s%s"):format(data.target, data.remote and " at " .. data.remote or ""),
      data.check and ("once `%s` passes"):format(text.line(data.check, 200)) or "with no check: it is only merged",
      data.commit and ("last at %.12s"):format(data.commit)
    ),
    data.commit and data.exchange and "to take the work, and give tasks your own later commits: " .. data.exchange,
    rows[1] and queue .. "\n" .. table.concat(rows, "\n") or "nothing waits",
    data.last_check and describe_check(data.last_check)
  )
end

---What `plandb logs land` prints.
---@param db plandb.Database
---@param follow? boolean
---@return fun(): table?
function status.log(db, follow)
  local record = check.last(db) or kit.raise("not_found", "no check has run yet", "plandb land status")
  local output = check.output(db, record, function()
    local last = check.last(db)
    return follow and last.number == record.number and not last.ended_at and Lease.current(db) ~= nil
  end)
  return function()
    local part = output()
    return part and json.record("check text", { check = record.number, text = part })
  end
end

return status
