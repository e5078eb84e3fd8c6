-- What `work` shows on stderr: a line for each task that starts or ends, and on a terminal the running ones below them.
local style = require "plandb.views.style"
local system = require "plandb.native.system"
local tasks = require "plandb.views.tasks"
local text = require "plandb.text"

local STDERR = 2
local COLOURS = { done = "green", failed = "red", lost = "yellow", released = "yellow", review = "magenta" }
local GATES = { approval = true, review = true, question = true }

---@class plandb.Display
---@field is_live boolean
---@field private drawn integer how many lines the live part takes
---@field private awaited? string what it last said that it waits for
local Display = {}
Display.__index = Display

---@return plandb.Display
function Display.new()
  return setmetatable({ is_live = system.terminal(STDERR) ~= nil and os.getenv("TERM") ~= "dumb", drawn = 0 }, Display)
end

function Display:clear()
  if self.drawn > 0 then
    io.stderr:write(("\27[%dA\r\27[J"):format(self.drawn))
  end
  self.drawn = 0
end

---@param line string
function Display:say(line)
  self:clear()
  io.stderr:write(style.finish(line, STDERR) .. "\n")
end

---@param order table
function Display:started(order)
  local task, sources = order.task, {}
  for index, entry in ipairs(self.is_live and {} or order.handoff) do
    sources[index] = entry.from_task
  end
  if not self.is_live then
    local attempt = task.attempt > 1 and "attempt " .. task.attempt
    self:say(style.join(", ", "started  " .. tasks.name(task), attempt, tasks.labelled("with the results of", sources)))
  end
end

---@param job plandb.WorkJob
---@param verdict string
---@param detail? string
function Display:ended(job, verdict, detail)
  local took = ("%.1fs"):format(system.steady() - job.began)
  verdict = verdict == "done" and job.task.requires_review and "review" or verdict
  local head = style.paint(COLOURS[verdict], ("%-8s"):format(verdict)) .. " " .. tasks.name(job.task)
  self:say(style.join(", ", head, took, detail and text.line(detail, 200)))
end

---Says what an idle worker waits for, unless that is work under way, which changes too often to tell.
---@param blockers table[]
function Display:waiting(blockers)
  local gated = {}
  for _, task in ipairs(blockers) do
    gated[#gated + 1] = (GATES[task.why] or task.why == "ready" and task.assignee) and task or nil
  end
  local lines = require("plandb.views.progress").blockers(gated)
  if lines ~= self.awaited and gated[1] then
    self:say("waiting:\n" .. lines)
  end
  self.awaited = lines
end

---@param jobs plandb.WorkJob[]
---@param counts? table COUNTS
function Display:draw(jobs, counts)
  local columns, rows = system.terminal(STDERR)
  local lines = {}
  for index = 1, math.min(#jobs, (rows or 0) > 2 and rows - 2 or #jobs) do
    local job = jobs[index]
    lines[index] = ("%s %s, %ds"):format(
      style.paint("yellow", "running "),
      tasks.name(job.task),
      (system.steady() - job.began) // 1
    )
  end
  lines[#lines + 1] = counts and style.paint("bold", ("[%s]"):format(require("plandb.views.progress").counts(counts)))
  self:clear()
  for _, line in ipairs(lines) do
    io.stderr:write(style.finish(style.cut(line, (columns or 0) > 1 and columns - 1 or 79), STDERR) .. "\n")
  end
  self.drawn = #lines
end

return Display
