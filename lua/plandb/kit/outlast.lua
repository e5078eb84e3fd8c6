-- How a command that waits gets through an outage of the database, such as a restart of its server.
local errors = require "plandb.base.errors"

local RETRY_SECONDS = 1
local CALM_SECONDS = 10 -- a failure after this long without one is a new outage, and worth another warning

---Runs `body`, and again after each failure that may pass, for as long as there is time. So `body` must be able to
---take up where it stopped, and must look at the plan before it waits. It is given the failure that stopped it.
---@generic T
---@param db plandb.Database
---@param time_left fun(): number
---@param body fun(failure?: plandb.Error): T
---@return T
return function(db, time_left, body)
  if time_left() <= 0 or db.link.uncommitted then -- a transaction cannot be taken up again
    return body()
  end
  db:connection() -- a server that has never answered is more likely a wrong URL than an outage
  local steady, failure, failed_at = require("plandb.native.system").steady, nil, -math.huge
  while true do
    local ok, outcome = pcall(body, failure)
    if ok then
      return outcome
    elseif not (errors.is(outcome) and errors.is_passing(outcome)) or time_left() <= 0 then
      error(outcome, 0)
    elseif steady() - failed_at > CALM_SECONDS then
      require("plandb").warn(errors.public(outcome).message .. "; trying again")
    end
    failure, failed_at = outcome, steady()
    pcall(db.wait, db, math.min(time_left(), RETRY_SECONDS)) -- the store backs off while it cannot connect
  end
end
