local errors = require "plandb.base.errors"
local options = require "plandb.kit.options"
local parts = require "plandb.services.log_parts"
local plandb = require "plandb"

local LEAST_BYTES, MOST_BYTES = 16, 1 << 20

---@param db plandb.Database
---@param task table
---@param args table
---@return plandb.LogOwner
local function owner_of(db, task, args)
  local noun, number = args.review and "review" or "attempt", args.review or args.attempt or task.attempt
  local latest = args.review and #db:reviews(task.id) or task.attempt
  if number > latest or number < (args.review and 1 or 0) then
    local message = ("%s has had %s"):format(task.id, plandb.text.count(latest, noun))
    errors.raise("not_found", message, ("plandb show %s lists them"):format(task.id))
  end
  return { [noun] = number }
end

plandb.command("logs read", {
  summary = "Give a part of what a task's job has printed; by default the end",
  description = "For the next part give its to as --from, and for the one before, its from as --before.",
  group = "Team",
  raw = true,
  arguments = { options.task },
  options = {
    attempt = { type = "integer", help = "Which attempt (default: the latest)" },
    review = { type = "integer", help = "The output of that review instead" },
    from = { type = "integer", help = "The part that begins after this many bytes" },
    before = { type = "integer", help = "The part that ends after this many bytes" },
    bytes = { type = "integer", default = 64 << 10, help = "About how long a part, up to 1 MiB" },
  },

  run = function(db, args)
    if args.from and args.before or (args.from or args.before or 0) < 0 then
      errors.usage("logs read takes from or before, of 0 or more", "leave both out for the end of the log")
    elseif args.bytes < LEAST_BYTES or args.bytes > MOST_BYTES then
      errors.usage(("bytes must be %d to %d"):format(LEAST_BYTES, MOST_BYTES), "read a long log in several parts")
    end
    return db:snapshot(function()
      local task = db:get(args.task_id)
      local owner = owner_of(db, task, args)
      local part = plandb.json.merge(parts.read(db, task.id, owner, args), owner)
      part.task_id = task.id
      return plandb.json.record("task_id attempt review from to size is_final text", part)
    end)
  end,

  render = function(part)
    return part.text
  end,
})
