-- A fresh plan for tests of the module.
local cleanup = require "support.cleanup"
local errors = require "plandb.base.errors"
local plandb = require "plandb"
local postgres = require "support.postgres"

local plan = { START = 1700000000000 }

-- A database with one project, whose clock stands still: set `db.now` to move it.
function plan.new()
  local db = plandb.open(postgres.is_default and postgres.new_url() or ":memory:", { create = true })
  cleanup.add(function()
    db:close()
  end)
  db.now = plan.START
  db:create_project("test")
  return db
end

-- The error that `call(...)` raises. Fails if it raises none, or one that is not plandb's own.
function plan.refusal(call, ...)
  local ok, failure = pcall(call, ...)
  assert(not ok, "it succeeded")
  assert(errors.is(failure), failure)
  return failure
end

-- One field of each record.
function plan.pluck(records, field)
  local values = {}
  for index, record in ipairs(records) do
    values[index] = record[field or "id"]
  end
  return values
end

return plan
