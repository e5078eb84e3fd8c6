-- The tasks that one client has claimed through this server. While the client is there, their leases are renewed.
local handle = require "plandb.frontends.mcp.handle"

---@class plandb.Claim: plandb.ClaimName
---@field number integer counts the client's claims
---@field lost? boolean it is no longer held; kept, so that a late report still names its attempt
---@field refused? boolean a report on it was refused since, so the client knows of the loss

---What a tool call did to claims. Each is a handle.
---@class plandb.ClaimNews
---@field claimed? string
---@field released? string
---@field refused? string

---@class plandb.Claims
---@field private lease number seconds
---@field private count integer
---@field private by_handle table<string, plandb.Claim>
local Claims = {}
Claims.__index = Claims

local RENEWALS_PER_LEASE = 3

---@param server plandb.Server
---@param lease number
---@return plandb.Claims
function Claims.new(server, lease)
  local self = setmetatable({ lease = lease, count = 0, by_handle = require("plandb.base.json").object() }, Claims)
  local function wanted()
    for _, claim in pairs(self.by_handle) do
      if not claim.lost then
        return self:state()
      end
    end
  end
  server:periodically(lease / RENEWALS_PER_LEASE, "plandb.frontends.mcp.renew", wanted, function(reply)
    for _, word in ipairs(reply.lost) do
      if self.by_handle[word] then
        self.by_handle[word].lost = true
      end
    end
  end)
  return self
end

---@return {lease: number, claims: table<string, plandb.Claim>} # what a job needs to know
function Claims:state()
  return { lease = self.lease, claims = self.by_handle }
end

---@param news plandb.ClaimNews
---@param unheard? boolean the client cancelled the call, and so never learns of its claim: that one is left to lapse
function Claims:update(news, unheard)
  local refused = self.by_handle[news.refused]
  if refused then
    refused.lost, refused.refused = true, true
  end
  if news.released then
    self.by_handle[news.released] = nil
  end
  if news.claimed and not unheard then
    self.count = self.count + 1
    self.by_handle[news.claimed] = handle.read(news.claimed)
    self.by_handle[news.claimed].number = self.count
  end
end

return Claims
