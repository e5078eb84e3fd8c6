-- The board's overview as lines for a terminal of a given size.
local activity = require "plandb.views.activity"
local progress = require "plandb.views.progress"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local overview = {}

local MOST_JOBS, UNDER = 300, "    "

local COLUMNS = {
  { name = "Active", status = { "claimed", "running" }, and_then = "in_review", order = "created" },
  { name = "Queued", status = { "ready", "pending", "failed" }, order = "queue" },
  { name = "Done", status = { "done", "done_partial" }, order = "recent" },
}

---@class plandb.Panel
---@field name string
---@field total integer
---@field lines string[] the first of its total
---@field cards? table[] that a column's lines show

---@param card table
---@return string? # its note; of a result that is a string or has a summary, just those words
local function gist(card)
  if not (card.note and (card.status:find("^done") or card.status == "in_review")) then
    return card.note
  end
  local is_whole, result = pcall(require("plandb.base.json").decode, card.note)
  local words = is_whole and (type(result) == "table" and result.summary or result)
  return type(words) == "string" and words or card.note
end

---@param card table
---@return string[] cells
local function card_row(card)
  local remark = style.join(
    " ",
    card.agent_id and "@" .. card.agent_id,
    card.at_gate and "at the gate " .. card.at_gate,
    card.status == "running" and card.progress and card.progress .. "%",
    card.priority ~= 0 and "P" .. card.priority,
    card.waits and "waits for " .. card.waits,
    gist(card)
  )
  return { card.id, tasks.status(card), text.line(card.title, 44), style.paint("dim", text.line(remark)) }
end

---@param block string
---@return string[]
local function lines_of(block)
  local lines = {}
  for line in block:gmatch("[^\n]+") do
    lines[#lines + 1] = line
  end
  return lines
end

---A job has a line of its own under its task, so that a narrow window has room for it.
---@param cards table[]
---@param jobs table<string, table>
---@return string[]
local function card_lines(cards, jobs)
  local cells, lines = {}, {}
  for index, card in ipairs(cards) do
    cells[index] = card_row(card)
  end
  for index, line in ipairs(lines_of(style.columns(cells, "  "))) do
    local job = jobs[cards[index].id]
    local reviewer = job and job.review and text.line(job.agent_id) .. " reviews it:"
    lines[#lines + 1] = line
    lines[#lines + 1] = job
      and UNDER .. style.join("  ", reviewer, style.paint("yellow", activity.took(job)), job.last_line)
  end
  return lines
end

---@param db plandb.Database
---@param cards table[]
---@return table activity
---@return table<string, table> jobs by their tasks
local function activity_of(db, cards)
  local ids, jobs = {}, {}
  for index = 1, math.min(#cards, MOST_JOBS) do
    ids[index] = cards[index].id
  end
  local now = db:run("task activity", { task_ids = ids[1] and ids, no_jobs = not ids[1] })
  for _, job in ipairs(now.jobs) do
    jobs[job.task_id] = job
  end
  return now, jobs
end

---Whoever gives no name is `default`, as a person who imports a plan is. It is an agent only while it holds work.
---@param db plandb.Database
---@return plandb.Panel
local function agents_panel(db)
  local rows = {}
  for _, agent in ipairs(db:agents()) do
    if agent.name ~= "default" or agent.tasks[1] or agent.reviewing[1] then
      rows[#rows + 1] = require("plandb.views.agents").row(agent)
    end
  end
  return { name = "Agents", total = #rows, lines = lines_of(style.columns(rows, "  ")) }
end

---@param db plandb.Database
---@param rows integer
---@return plandb.Panel
local function needs_panel(db, rows)
  local needs, mail = db:run("task needs", { limit = rows }), db:inbox { agent = "admin", limit = rows }
  local lines = lines_of(progress.blockers(needs.tasks))
  for _, message in ipairs(mail.messages) do
    lines[#lines + 1] = ("  %s writes: %s"):format(text.line(message.from), text.line(message.text, 200))
  end
  return { name = "Needs you", total = needs.total + mail.unread, lines = lines }
end

---@param db plandb.Database
---@param column table one of COLUMNS
---@param rows integer
---@return plandb.Panel # without its lines
local function column_panel(db, column, rows)
  local panel = { name = column.name, total = 0, cards = {} }
  for _, status in ipairs { column.status, column.and_then } do
    local wanted, room = { status = status, only = "leaves" }, rows - #panel.cards
    local cards = db:list(wanted, { order = column.order, limit = room, cards = true })
    table.move(cards, 1, #cards, #panel.cards + 1, panel.cards)
    panel.total = panel.total + (#cards < room and #cards or db:count(wanted))
  end
  return panel
end

---@param db plandb.Database
---@param rows integer the most that any panel could show
---@return table status with its `banner`
---@return plandb.Panel[]
function overview.gather(db, rows)
  local status, panels = db:snapshot(function()
    local read = { needs_panel(db, rows) }
    for _, column in ipairs(COLUMNS) do
      read[#read + 1] = column_panel(db, column, rows)
    end
    read[#read + 1] = agents_panel(db)
    return db:run("status"), read
  end)
  local now, jobs = activity_of(db, panels[2].cards) -- outside the snapshot, since the budget may write its tally
  for _, panel in ipairs(panels) do
    panel.lines = panel.lines or card_lines(panel.cards, jobs)
  end
  status.banner = activity.banner(now)
  return status, panels
end

---Deals the rows out one at a time, so that a long panel cannot crowd out a short one.
---@param panels plandb.Panel[]
---@param rows integer
---@return integer[] for each panel, with its heading and the gap before it; 0 to leave it out
local function share(panels, rows)
  local shares = {}
  for index, panel in ipairs(panels) do
    shares[index] = panel.lines[1] and rows >= 3 and 3 or 0
    rows = rows - shares[index]
  end
  repeat
    local before = rows
    for index, panel in ipairs(panels) do
      if rows > 0 and shares[index] > 0 and shares[index] - 2 < #panel.lines then
        shares[index], rows = shares[index] + 1, rows - 1
      end
    end
  until rows == before
  return shares
end

---@param status table
---@param columns integer
---@return string
local function bar(status, columns)
  local width = math.max(1, math.min(columns - 6, 60))
  local filled = status.total > 0 and status.done * width // status.total or 0
  return style.paint("green", ("█"):rep(filled))
    .. style.paint("dim", ("░"):rep(width - filled))
    .. " "
    .. status.progress
end

---@param status table
---@param panels plandb.Panel[]
---@param columns integer
---@param rows integer
---@return string[] at most `rows` of them, each at most `columns` wide
function overview.lines(status, panels, columns, rows)
  local stuck = status.reason == "stuck" and style.paint("red", "stuck")
  local lines = {
    style.join("  ", style.paint("bold", text.line(status.name)), progress.counts(status), stuck),
    bar(status, columns),
  }
  lines[3] = status.total == 0 and "no tasks yet: plandb add TITLE, or plandb import FILE" or nil
  table.move(status.banner, 1, #status.banner, #lines + 1, lines)
  for index, size in ipairs(share(panels, rows - #lines)) do
    local panel = panels[index]
    if size > 0 then
      local shown = 0
      for line = 1, size - 2 do
        shown = shown + (panel.lines[line]:sub(1, #UNDER) == UNDER and 0 or 1)
      end
      local count = shown < panel.total and ("%d of %d"):format(shown, panel.total) or tostring(panel.total)
      lines[#lines + 1] = ""
      lines[#lines + 1] = style.paint(index == 1 and "magenta" or "bold", panel.name)
        .. " "
        .. style.paint("dim", count)
      table.move(panel.lines, 1, size - 2, #lines + 1, lines)
    end
  end
  local fitted = {}
  for index = 1, math.min(#lines, rows) do
    fitted[index] = style.cut(lines[index], columns)
  end
  return fitted
end

return overview
