-- What the lander tells the plan of a task. The task may have been withdrawn meanwhile, and then nothing changes.
local plandb = require "plandb"

local FILES_IN_RECEIPT = 200

local gate = {}

---@param db plandb.Database
---@param entry land.Entry
---@return boolean # whether the same work still waits
function gate.still_waits(db, entry)
  local now, was = db:get(entry.task.id), entry.task
  return now.at_gate == "land"
    and now.attempt == was.attempt
    and (now.receipt or {}).commit == (was.receipt or {}).commit
end

---@param db plandb.Database
---@param entry land.Entry
---@param operation string
---@param args table
---@return boolean was_told
local function tell(db, entry, operation, args)
  local call = db:prepare(operation, plandb.json.merge({ task_id = entry.task.id }, args))
  return db:transaction(function()
    return gate.still_waits(db, entry) and call() ~= nil
  end)
end

---@param db plandb.Database
---@param entry land.Entry
---@param reason? string nil once nothing holds it up
function gate.hold(db, entry, reason)
  if entry.task.error ~= reason or entry.task.pinned then
    tell(db, entry, "keep_at_gate", { reason = reason })
    entry.task.error, entry.task.pinned = reason, false
  end
end

---Says why the lander could not go on. A pin stays, since the target may have moved.
---@param db plandb.Database
---@param reason string
function gate.hold_all(db, reason)
  for _, task in ipairs(db:at_gate { gate = "land" }) do
    if task.error ~= reason then
      tell(db, { task = task }, "keep_at_gate", { reason = reason, pin = task.pinned })
    end
  end
end

---@param db plandb.Database
---@param entry land.Entry
---@param complaint string
---@return boolean was_told
function gate.send_back(db, entry, complaint)
  return tell(db, entry, "send_back", { reason = complaint })
end

---Keeps the tasks from being cancelled or rejected while the target moves.
---@param db plandb.Database
---@param entries land.Entry[]
---@return boolean are_pinned all of them, or none
function gate.pin(db, entries)
  return db:transaction(function()
    for _, entry in ipairs(entries) do
      if not gate.still_waits(db, entry) then
        return false
      end
    end
    for _, entry in ipairs(entries) do
      db:keep_at_gate(entry.task.id, { pin = true, reason = entry.task.error })
      entry.task.pinned = true
    end
    return true
  end)
end

---@param target land.Target
---@param entry land.Entry which is on the target
---@return table args of pass_gate
local function receipt_of(target, entry)
  local from = entry.onto or (entry.task.receipt or {}).base
  if not (from and entry.commit) then -- a composite, whose parts have landed all that it had
    return {}
  end
  local commit, paths = entry.landing or entry.commit, {}
  for index, path in ipairs(target.repo:changed(from, commit)) do
    paths[index] = plandb.text.valid(path)
  end
  local receipt = plandb.json.record("commit base branch checked files", {
    commit = commit,
    base = from,
    branch = target.name,
    checked = target.settings.check ~= nil,
    files = plandb.json.array(table.move(paths, 1, math.min(#paths, FILES_IN_RECEIPT), 1, {})),
  })
  return { files = paths, receipt = receipt }
end

---@param target land.Target
---@param tip string
---@param entries land.Entry[] which are on it
function gate.pass(target, tip, entries)
  local db, receipts = target.repo.db, {}
  for index, entry in ipairs(entries) do
    receipts[index] = receipt_of(target, entry)
  end
  local last = { commit = tip, clone = target:clone() }
  db:transaction(function()
    target.store:set("landed on " .. target.name, last)
    for index, entry in ipairs(entries) do
      tell(db, entry, "pass_gate", receipts[index])
    end
  end)
end

return gate
