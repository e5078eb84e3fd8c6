-- The tasks that one client has claimed through this server. While the client is there, their leases are renewed.

---@class plandb.Claim
---@field agent string
---@field attempt integer
---@field number integer counts the client's claims
---@field lost? boolean it is no longer held; kept, so that a late report still names its attempt

---@class plandb.Claims
---@field private lease number seconds
---@field private count integer
---@field private tasks table<string, plandb.Claim> by id
local Claims = {}
Claims.__index = Claims

local RENEWALS_PER_LEASE = 3

---@param server plandb.Server
---@param lease number
---@return plandb.Claims
function Claims.new(server, lease)
  local self =
    setmetatable({ server = server, lease = lease, count = 0, tasks = require("plandb.json").object() }, Claims)
  local function wanted()
    for _, claim in pairs(self.tasks) do
      if not claim.lost then
        return self:state()
      end
    end
  end
  server:periodically(lease / RENEWALS_PER_LEASE, "plandb.mcp.renew", wanted, function(reply)
    for id, attempt in pairs(reply.lost) do
      if self.tasks[id] and self.tasks[id].attempt == attempt then
        self.tasks[id].lost = true
      end
    end
  end)
  return self
end

---@return {lease: number, tasks: table<string, plandb.Claim>} # what a job needs to know
function Claims:state()
  return { lease = self.lease, tasks = self.tasks }
end

---@param reply {claimed?: {id: string, agent: string, attempt: integer}, released?: string}
---@param unheard? boolean the client cancelled the call, and so never learns of its claim: that one is left to lapse
function Claims:update(reply, unheard)
  if reply.released then
    self.tasks[reply.released] = nil
  end
  if reply.claimed and not unheard then
    self.count = self.count + 1
    self.tasks[reply.claimed.id] = { agent = reply.claimed.agent, attempt = reply.claimed.attempt, number = self.count }
  end
end

return Claims
