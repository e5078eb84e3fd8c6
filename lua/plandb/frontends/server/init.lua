-- What `serve` and `mcp` share: a pool of clerks, word of commits, and an orderly end.
local Changes = require "plandb.frontends.server.changes"
local Pool = require "plandb.frontends.server.pool"
local Snapshots = require "plandb.services.snapshots"
local loop = require "plandb.native.loop"
local plugins = require "plandb.runtime.plugins"
local signals = require "plandb.native.signals"

local GRACE_SECONDS, UPKEEP_SECONDS = 5, 1
local DELIVERING = "plandb.frontends.server.delivering"

---@class plandb.Server
---@field pool plandb.Pool
---@field changes plandb.Changes
---@field private snapshots plandb.Snapshots
---@field agent? string whom a call is from, unless it says
---@field project? string likewise
---@field on_stop function[] called once, when it begins to stop
---@field private may_have_hooks? boolean durable ones
---@field stopping? boolean
local Server = {}
Server.__index = Server

---@param db plandb.Database as the command got it
---@param launch {program: string, db?: string, no_plugins?: boolean} how this process was started
---@param keeps_gates? boolean it sees to the plugins' gates, so that no call waits for them
---@return plandb.Server
function Server.new(db, launch, keeps_gates)
  require("plandb.runtime.git").exclude(db)
  local words = { launch.program, "serve-calls" }
  if launch.db then -- not as an argument, where every user of the machine could read a password in it
    require("plandb.native.system").setenv("PLANDB_DB", db.path)
  end
  words[#words + 1] = launch.no_plugins and "--no-plugins" or nil
  words[#words + 1] = keeps_gates and "--attended" or nil
  local changes = Changes.new(launch.db)
  local self =
    { changes = changes, pool = Pool.new(words, changes), agent = db.agent, project = db.project, on_stop = {} }
  self.snapshots = Snapshots.new()

  if db.path:find("^/") then
    local function mind_file()
      local held = changes:hold_file()
      if held and held.path ~= db.path then -- its folder was renamed
        db.path = held.path
        require("plandb.native.system").setenv("PLANDB_DB", db.path)
      end
      if held then
        self.snapshots:advance(held)
      end
    end
    loop.after(0, mind_file)
    loop.every(UPKEEP_SECONDS, mind_file)
  end

  local fingerprint = not launch.no_plugins and plugins.fingerprint(db.path)
  loop.every(UPKEEP_SECONDS, function()
    local current = fingerprint and plugins.fingerprint(db.path)
    if current ~= fingerprint then
      fingerprint = current
      self.pool:renew()
      self.may_have_hooks = true
    end
    self.pool:trim()
  end)
  setmetatable(self, Server):deliver_to_hooks()
  return self
end

---Durable hooks get their events every second, and once more at the end.
---@private
function Server:deliver_to_hooks()
  self.may_have_hooks = require("plandb.runtime.registry").has_durable
  self:periodically(UPKEEP_SECONDS, DELIVERING, function()
    return self.may_have_hooks and {} or nil
  end)
  table.insert(self.on_stop, function()
    if self.may_have_hooks then
      self.pool:submit { job = DELIVERING, header = {}, on_done = function() end }
    end
  end)
end

---Runs a job now and then, never two at once. Its failures are warnings, each given once.
---@param seconds number
---@param job string
---@param header fun(): table? nil to skip a turn
---@param on_reply? fun(reply: table)
function Server:periodically(seconds, job, header, on_reply)
  local running, complaint = false, nil
  local function on_done(reply, _, failure)
    running = false
    if failure and failure.message ~= complaint and not self.stopping then
      require("plandb").warn(failure.message)
    end
    complaint = failure and failure.message
    if reply and on_reply then
      on_reply(reply)
    end
  end
  local function turn()
    local wanted = not running and not self.stopping and header()
    if wanted then
      running = true
      self.pool:submit { job = job, header = wanted, on_done = on_done }
    end
  end
  loop.after(0, turn)
  loop.every(seconds, turn)
end

---Ends `run`, once the calls that are running have been answered or have had their time. Waiting calls are given up.
---@param grace? number seconds
function Server:stop(grace)
  if self.stopping then
    return
  end
  self.stopping = true
  for _, callback in ipairs(self.on_stop) do
    callback()
  end
  loop.after(grace or GRACE_SECONDS, loop.stop)
  self.pool:drain(function()
    loop.after(0.02, loop.stop) -- time for the last replies to leave
  end)
end

---Serves until `stop`, SIGINT or SIGTERM.
function Server:run()
  loop.readable(signals.catch("INT", "TERM", "HUP"), function()
    if signals.take() and self.stopping then
      loop.stop()
    end
    self:stop()
  end)
  loop.run()
  self.pool:close()
  self.snapshots:finish()
  self.changes:close()
end

return Server
