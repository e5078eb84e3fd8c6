-- What `work` shows on stderr: a line for each task that starts or ends, and on a terminal the running ones below them.
local style = require "plandb.views.style"
local system = require "plandb.native.system"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local STDERR, SAFE_WRITE, MOST_QUEUED = 2, 512, 10000
local COLOURS = {
  done = "green",
  approved = "green",
  rejected = "yellow",
  failed = "red",
  lost = "yellow",
  released = "yellow",
  outage = "yellow",
  review = "magenta",
  asked = "magenta",
  queued = "magenta",
}
local GATES = { approval = true, review = true, question = true }

---@class plandb.Display
---@field is_live boolean
---@field private drawn integer how many lines the live part takes
---@field private queue string[] what stderr has not taken yet
---@field private stated table<string, string> what it last said, by topic
local Display = {}
Display.__index = Display

---@return plandb.Display
function Display.new()
  local is_live = system.terminal(STDERR) ~= nil and os.getenv("TERM") ~= "dumb"
  return setmetatable({ is_live = is_live, drawn = 0, queue = {}, stated = {} }, Display)
end

---Writes what stderr takes without blocking: a full pipe or a stopped terminal must not hold up a lease.
---@param all? boolean wait for it after all
---@return boolean is_behind
function Display:flush(all)
  while self.queue[1] and (all or system.is_ready(STDERR, "write")) do
    io.stderr:write(table.remove(self.queue, 1))
  end
  return self.queue[1] ~= nil
end

---@private
---@param bytes string
function Display:write(bytes)
  if #self.queue < MOST_QUEUED then
    for first = 1, #bytes, SAFE_WRITE do
      table.insert(self.queue, bytes:sub(first, first + SAFE_WRITE - 1))
    end
  end
  self:flush()
end

function Display:clear()
  if self.drawn > 0 then
    self:write(("\27[%dA\r\27[J"):format(self.drawn))
  end
  self.drawn = 0
end

---@param line string
function Display:say(line)
  self:clear()
  self:write(style.finish(line, STDERR) .. "\n")
end

---Says a thing once, until something else is said on the same topic.
---@param topic string
---@param line? string nil once it no longer holds
function Display:state(topic, line)
  if line and line ~= self.stated[topic] then
    self:say(line)
  end
  self.stated[topic] = line
end

---@param claim plandb.WorkClaim
function Display:started(claim)
  local task = claim.task
  if not self.is_live then
    local sources = tasks.labelled("with the results of", claim.sources)
    self:say(
      style.join(
        ", ",
        "started  " .. (task.review and "the review of " or "") .. tasks.name(task),
        task.attempt > 1 and "attempt " .. task.attempt,
        sources
      )
    )
  end
end

---@param job plandb.WorkJob
---@param verdict string
---@param detail? string
function Display:ended(job, verdict, detail)
  local took = ("%.1fs"):format(system.steady() - job.began)
  if verdict == "done" then
    verdict = job.task.requires_review and "review"
      or (job.is_at_gate or job.hold.report == "gate_reached") and "queued"
      or verdict
  end
  local head = style.paint(COLOURS[verdict], ("%-8s"):format(verdict)) .. " " .. tasks.name(job.task)
  local has_crashed = job.fate == "reported" and job.run and job.run.code ~= 0
  detail = detail or style.join("; ", job.remark, job.hold.reason, has_crashed and "then " .. job.run:how_it_ended())
  self:say(style.join(", ", head, took, detail and text.line(detail, 200)))
end

---Says what a plugin's gate has made of a task.
---@param task table
---@param complaint? string if it was sent back
function Display:decided(task, complaint)
  local head = complaint and style.paint("red", "refused ") or style.paint("green", "done    ")
  local detail = complaint or require("plandb.views.order").receipt(task)
  self:say(style.join(", ", head .. " " .. tasks.name(task), detail and text.line(detail, 200)))
end

---Says what an idle worker waits for, unless that is work under way, which changes too often to tell.
---@param blockers table[]
---@param reviewer? string its name, if it reviews
function Display:waiting(blockers, reviewer)
  local gated = {}
  for _, task in ipairs(blockers) do
    if reviewer and task.why == "review" and task.agent_id == reviewer then
      self:state(
        "own work",
        ("warning: %s cannot review its own work; give it another --agent"):format(text.line(reviewer))
      )
    end
    gated[#gated + 1] = (
      GATES[task.why]
      or task.why == "flow" and task.flow_stage ~= "due"
      or task.why == "deferred"
      or task.at_gate and task.error
      or task.why == "ready" and task.assignee
    )
        and task
      or nil
  end
  self:state("waiting", gated[1] and "waiting:\n" .. require("plandb.views.progress").blockers(gated))
end

---@param jobs plandb.WorkJob[]
---@param counts? table COUNTS
function Display:draw(jobs, counts)
  if self.queue[1] then
    return
  end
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
    self:write(style.finish(style.cut(line, (columns or 0) > 1 and columns - 1 or 79), STDERR) .. "\n")
  end
  self.drawn = #lines
end

return Display
