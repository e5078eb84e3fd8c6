local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local json = plandb.json

---@param db plandb.Database
---@param waiting table from db:attention
---@return table
local function entry_for(db, waiting)
  local task = db:get(waiting.id)
  local asks = waiting.question and db:asks(task.id) -- whoever asked may have left the task since
  local entry = {
    task_id = task.id,
    id = task.id,
    gate = waiting.why == "stranded" and "approval" or waiting.why,
    title = task.title,
    status = task.status,
    agent_id = asks and asks[#asks].agent_id or task.agent_id,
    question = waiting.question,
    since = waiting.since,
    reviewer = waiting.reviewer,
    agent_rejections = waiting.agent_rejections,
    needs_person = waiting.needs_person,
    review_error = waiting.review_error,
  }
  json.carry(entry, task, "result")
  return json.record("task_id id gate title status agent_id question result since", entry)
end

---@param entry table
---@return string
local function describe(entry)
  local text = plandb.text
  local detail = entry.question or entry.gate == "review" and show.result(entry)
  local by = entry.agent_id and ", from " .. text.line(entry.agent_id) or ""
  local heading = ("%s  %s%s"):format(show.paint("magenta", entry.gate), show.name(entry), by)
  local answer = entry.question and ("plandb answer %s TEXT"):format(entry.id)
  return show.join("\n    ", heading, detail and text.line(detail, 500), answer, show.reviewers(entry))
end

---@param entry table
---@return string
local function next_step(entry)
  local answer = entry.question and ("plandb answer %s TEXT, "):format(entry.id) or ""
  return ("next: %splandb approve %s, or plandb reject %s --comment WHY"):format(answer, entry.id, entry.id)
end

plandb.command("approvals", {
  summary = "List all that waits for a person's verdict: approvals, reviews and questions",
  group = "Team",
  shortens = 50,
  options = { limit = options.limit, all = { type = "boolean", help = "Every one, however many" } },

  run = function(db, args)
    return db:snapshot(function()
      local waiting, entries = db:attention { kind = "gate", limit = args.limit }, {}
      for index, task in ipairs(waiting.tasks) do
        entries[index] = entry_for(db, task)
      end
      return kit.page(entries, args.limit, function()
        return waiting.total
      end)
    end)
  end,

  render = function(entries)
    local lines = {}
    for index, entry in ipairs(entries) do
      lines[index] = describe(entry)
    end
    lines[#lines + 1] = show.shortened(#entries, entries.total, "task")
    lines[#lines + 1] = entries[1] and next_step(entries[1]) or "nothing waits for a person"
    return table.concat(lines, "\n")
  end,
})
