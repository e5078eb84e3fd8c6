-- The worker's part in durable hooks: it has the desk deliver to them while it runs, and once more as it ends.
local Fibers = require "plandb.frontends.worker.fibers"
local cursors = require "plandb.runtime.plugins.cursors"
local errors = require "plandb.base.errors"
local steady = require("plandb.native.system").steady

local AFTER_AN_ERROR, LAST_RETRIES_SECONDS, PATIENCE_WHEN_INTERRUPTED = 5, 8, 5

---@class plandb.Courier
---@field is_busy? boolean
---@field private loop plandb.WorkLoop
---@field private seen? string the latest event and the plugins, when it last had the desk deliver
---@field private again_at number by the steady clock
local Courier = {}
Courier.__index = Courier

---@param loop plandb.WorkLoop
---@return plandb.Courier
function Courier.new(loop)
  return setmetatable({ loop = loop, again_at = math.huge }, Courier)
end

---@private
function Courier:deliver()
  local loop = self.loop
  local ok, reply = pcall(Fibers.persist, loop.desk.call, loop.desk, "deliver", nil, nil, function()
    return loop.stopping ~= nil
  end)
  reply = ok and reply or { seconds = AFTER_AN_ERROR, problem = not ok and errors.from(reply).message or nil }
  if reply.problem or not reply.seconds then
    loop.display:state("hooks", reply.problem and not loop.stopping and "warning: " .. reply.problem or nil)
  end
  self.again_at, self.is_busy, loop.has_news = steady() + (reply.seconds or math.huge), false, true
end

---@private
---@return boolean
function Courier:is_held_up()
  local loop = self.loop
  local would_block = loop.desk.is_direct and loop.jobs[1] ~= nil -- a script's own hooks run in the loop's process
  return self.is_busy or would_block or loop.stopping ~= nil or loop.desk.blocked ~= nil
end

---@param has_changed boolean whether the plan may have
function Courier:advance(has_changed)
  local is_due = steady() >= self.again_at
  if self:is_held_up() or not (has_changed or is_due) then
    return
  end
  local db = self.loop.db
  local names = cursors.store(db):keys()
  local seen = names[1] and cursors.latest_event(db) .. " " .. table.concat(names, " ")
  if is_due or seen and seen ~= self.seen then
    self.seen, self.is_busy = seen, true
    self.loop.fibers:spawn(function()
      self:deliver()
    end)
  end
end

---@return number # when it next needs a turn, even if nothing happens
function Courier:due_at()
  return self:is_held_up() and math.huge or self.again_at
end

---Delivers the last events, after which nobody may come for hours. A new process does it, with today's plugins.
---@param db plandb.Database
---@param is_interrupted boolean
function Courier.finish(db, is_interrupted)
  db.link.delivers = "never"
  if db.link.hookless or not require("plandb.runtime.plugins").enabled or not cursors.store(db):keys()[1] then
    return
  end
  local program, wait = require("plandb.base.invocation").program, is_interrupted and 0 or LAST_RETRIES_SECONDS
  if not require("plandb.frontends.worker.desk").can_delegate() then
    db:run("events deliver", { wait = wait })
    return
  end
  local run = require "plandb.base.exec"({ program, "events", "deliver", "--wait=" .. wait, "--project", db.project }, {
    env = { PLANDB_DB = db.path },
    timeout = is_interrupted and PATIENCE_WHEN_INTERRUPTED or nil,
  })
  io.stderr:write(run.stderr, run.ok and "" or run.stdout)
end

return Courier
