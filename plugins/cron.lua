-- Adds a task on a cron schedule, in UTC. Slots that pass while nothing ticks give one task, for the latest.
--   schedule  minute, hour, day, month and weekday, as in "30 6 * * mon-fri"; or "@daily" and the like
--   title     the task's title; other task fields, such as priority and tags, may stand beside it
--   jobs      for several: a list of tables, each with a schedule and task fields
local plandb = require "plandb"

local options = ... or {}
local jobs = options.jobs or { options }
assert(type(jobs) == "table" and jobs[1], "jobs must be a list, each with a schedule and a title")
assert(not (options.jobs and options.schedule), "give either a schedule or jobs")

local MINUTE_MS = 60000
local TASK_FIELDS = " title description kind priority tags files assignee pre_condition post_condition"
  .. " pre_hook post_hook max_retries retry_backoff retry_delay_ms timeout_seconds"
  .. " requires_approval requires_review metadata "
local SHORTHANDS = {
  ["@hourly"] = "0 * * * *",
  ["@daily"] = "0 0 * * *",
  ["@weekly"] = "0 0 * * 0",
  ["@monthly"] = "0 0 1 * *",
  ["@yearly"] = "0 0 1 1 *",
}
local FIELDS = {
  { name = "minute", low = 0, high = 59 },
  { name = "hour", low = 0, high = 23 },
  { name = "day", low = 1, high = 31 },
  { name = "month", low = 1, high = 12, names = "jan feb mar apr may jun jul aug sep oct nov dec" },
  { name = "weekday", low = 0, high = 7, names = "sun mon tue wed thu fri sat" },
}

---@param word string
---@param field table
---@return integer?
local function value_of(word, field)
  local place = word:find("^%l%l%l$") and (field.names or ""):find(word, 1, true)
  local value = place and field.low + place // 4 or word:find("^%d+$") and tonumber(word)
  return value and value >= field.low and value <= field.high and value or nil
end

---@param written string such as "1-10/2,30"
---@param field table
---@return table<integer|"any", boolean> values
local function parse_field(written, field)
  local values = { any = written:find("^%*") ~= nil }
  for part in (written .. ","):gmatch("(.-),") do
    local range, step = part:match("^(.*)/(%d+)$")
    range = (range or part):gsub("^%*$", field.low .. "-" .. field.high)
    local from, to = range:match("^(.*)%-(.*)$")
    local first = value_of(from or range, field)
    local last = value_of(to or step and tostring(field.high) or range, field)
    last = to == "sun" and last and first ~= 0 and 7 or last -- Sunday also ends the week
    step = tonumber(step or 1)
    assert(
      first and last and first <= last and step > 0,
      ("'%s' is no %s: use %d to %d, as in 1,3-5 or */2"):format(part, field.name, field.low, field.high)
    )
    for value = first, last, step do
      values[value] = true
    end
  end
  return values
end

---@param written string
---@return table<string, table> schedule the values of each field
local function parse(written)
  local words, schedule = { (SHORTHANDS[written] or written):match("^%s*" .. ("(%S+)%s+"):rep(4) .. "(%S+)%s*$") }, {}
  assert(words[1], ("the schedule '%s' needs five fields: minute hour day month weekday"):format(written))
  for index, field in ipairs(FIELDS) do
    schedule[field.name] = parse_field(words[index], field)
  end
  schedule.weekday[0] = schedule.weekday[0] or schedule.weekday[7]
  return schedule
end

---@param schedule table<string, table>
---@param after integer minutes since the epoch, as are the others
---@param minute integer
---@return integer? slot the latest that is past `after`, and not past `minute`
local function latest_slot(schedule, after, minute)
  while minute > after do
    local date = os.date("!*t", minute * 60)
    local day, weekday = schedule.day[date.day], schedule.weekday[date.wday - 1]
    local either = not schedule.day.any and not schedule.weekday.any -- as in every cron
    if not (schedule.month[date.month] and (day and weekday or either and (day or weekday))) then
      minute = minute - minute % 1440
    elseif schedule.hour[date.hour] and schedule.minute[date.min] then
      return minute
    end
    minute = minute - 1
  end
end

local keys = {}
for _, job in ipairs(jobs) do
  assert(
    type(job) == "table" and type(job.schedule) == "string" and type(job.title) == "string" and job.title:find("%S"),
    "it needs a schedule and a title, as in schedule='0 6 * * *' title=Triage"
  )
  local schedule, fields = parse(job.schedule:lower()), plandb.json.merge({}, job)
  fields.schedule = nil
  for name in pairs(fields) do
    assert(TASK_FIELDS:find(" " .. name .. " ", 1, true), ("a task has no field '%s'"):format(name))
  end
  assert(type(job.metadata or {}) == "table", "metadata must be an object")
  local key = job.schedule .. " " .. job.title
  assert(not keys[key], "two jobs have the same schedule and title")
  keys[key] = true

  plandb.on("tick", function(db)
    local store, now = db:store("cron"), db:clock() // MINUTE_MS
    local seen = store:get(key)
    if seen and seen >= now then
      return
    end
    local slot, add = latest_slot(schedule, seen or now - 1, now), nil
    if slot then
      fields.metadata = plandb.json.merge({ cron_slot = plandb.time.format(slot * MINUTE_MS) }, job.metadata or {})
      add = db:prepare("add", fields)
    end
    db:transaction(function() -- the record and the task, or neither
      if store:swap(key, seen, now) and add then
        add()
      end
    end)
  end)
end
