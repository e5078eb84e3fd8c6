-- A task's change, as a reviewer's order has it.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local DIFF_BYTES, FILES_LISTED = 32000, 200

---The review is claimed by now, so a diff that cannot be read is news for the reviewer rather than an error.
---@param db plandb.Database
---@param task table
---@param full? boolean to cut nothing
---@return table? # nil if no plugin keeps the task's changes
return function(db, task, full)
  local ok, change = pcall(db.change_of, db:with { project = task.project_id }, task)
  if not ok then
    change = { error = errors.from(change).message }
  elseif not change then
    return nil
  end
  local files, diff = change.files or {}, text.valid(change.diff or "")
  local is_long = not full and (#diff > DIFF_BYTES or #files > FILES_LISTED)
  if is_long then
    files = table.move(files, 1, math.min(#files, FILES_LISTED), 1, {})
    diff = #diff > DIFF_BYTES and text.head(diff, DIFF_BYTES):match("^.*\n") or text.head(diff, DIFF_BYTES)
  end
  return json.record("files diff truncated command", {
    files = files,
    diff = diff,
    truncated = is_long or change.truncated or false,
    command = "plandb diff " .. task.id,
    error = change.error,
  })
end
