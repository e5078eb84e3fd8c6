-- The board's overview as lines for a terminal of a given size.
local progress = require "plandb.views.progress"
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local overview = {}

local COLUMNS = {
  { name = "Active", status = { "claimed", "running", "in_review" }, order = "created" },
  { name = "Queued", status = { "ready", "pending", "failed" }, order = "queue" },
  { name = "Done", status = { "done", "done_partial" }, order = "recent" },
}

---@class plandb.Panel
---@field name string
---@field total integer
---@field lines string[] the first of its total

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

---@param db plandb.Database
---@param rows integer the most that any panel could show
---@return table status
---@return plandb.Panel[]
function overview.gather(db, rows)
  local status = db:run("status")
  local needs, mail = lines_of(progress.blockers(status.attention)), db:inbox { agent = "admin", limit = rows }
  for _, message in ipairs(mail.messages) do
    needs[#needs + 1] = ("  %s writes: %s"):format(text.line(message.from), text.line(message.text, 200))
  end
  local panels = { { name = "Needs you", total = status.attention_total + mail.unread, lines = needs } }
  for _, column in ipairs(COLUMNS) do
    local wanted, cells = { status = column.status, only = "leaves" }, {}
    for index, card in ipairs(db:list(wanted, { order = column.order, limit = rows, cards = true })) do
      cells[index] = card_row(card)
    end
    local total = #cells < rows and #cells or db:count(wanted)
    panels[#panels + 1] = { name = column.name, total = total, lines = lines_of(style.columns(cells, "  ")) }
  end
  local agents = {}
  for index, agent in ipairs(db:agents()) do
    agents[index] = require("plandb.views.agents").row(agent)
  end
  panels[#panels + 1] = { name = "Agents", total = #agents, lines = lines_of(style.columns(agents, "  ")) }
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
  for index, size in ipairs(share(panels, rows - #lines)) do
    local panel = panels[index]
    if size > 0 then
      local count = size - 2 < panel.total and ("%d of %d"):format(size - 2, panel.total) or tostring(panel.total)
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
