-- The worker's threads of control: one for each job, claim and tick. Each is a coroutine that reads top to bottom, and
-- gives way whenever it has to wait.
local errors = require "plandb.base.errors"

---@class plandb.Fibers
---@field private all thread[]
local Fibers = {}
Fibers.__index = Fibers

---@return plandb.Fibers
function Fibers.new()
  return setmetatable({ all = {} }, Fibers)
end

---@param body fun()
function Fibers:spawn(body)
  table.insert(self.all, coroutine.create(body))
end

---Gives each a turn, those that are spawned meanwhile too.
---@return plandb.Error? failure that one of them met in the database, and will try again after
function Fibers:resume()
  local index = 1
  while self.all[index] do
    local fiber = self.all[index]
    local ok, failure = coroutine.resume(fiber)
    if coroutine.status(fiber) == "dead" then
      table.remove(self.all, index)
    else
      index = index + 1
    end
    if not ok then
      error(failure, 0)
    elseif failure then
      return failure
    end
  end
end

---In a fiber: gives way until the condition holds.
---@param condition fun(): any
function Fibers.await(condition)
  while not condition() do
    coroutine.yield()
  end
end

---In a fiber: takes a step again for as long as the database is busy or away.
---@param step function
---@param ... any
---@return any ...
function Fibers.persist(step, ...)
  while true do
    local results = table.pack(pcall(step, ...))
    if results[1] then
      return table.unpack(results, 2, results.n)
    elseif not errors.is_passing(errors.from(results[2])) then
      error(results[2], 0)
    end
    coroutine.yield(results[2])
  end
end

return Fibers
