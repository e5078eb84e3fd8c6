local kit = require "plandb.kit"
local plandb = require "plandb"

local json, text = plandb.json, plandb.text

local MOST_FILES, PAGE_BYTES, LEAST_SHARE, DEEPEST = 100, 256 << 10, 16 << 10, 256 << 20

---@param db plandb.Database
---@param task table
---@return plandb.ChangeByFile
local function change_of(db, task)
  local change = db:change_of(task, true)
    or kit.raise(
      "not_found",
      ("no change of %s is on record"):format(task.id),
      "a task has one from its claim until it is reopened, if a plugin such as land is on: plandb plugin list"
    )
  if change.entries then
    return change
  end
  local whole = { path = table.concat(change.files, ", "), status = "changed" } -- its plugin knows no files apart
  function whole.patch()
    return change.diff or ""
  end
  return { entries = { change.files[1] and whole } }
end

---Some of a patch, in whole lines unless one is longer than that.
---@param entry plandb.ChangedFile
---@param from integer
---@param bytes integer
---@return string part
---@return integer? next where the rest begins, if there is more
local function part_of(entry, from, bytes)
  local part = entry.patch(from + bytes + 1):sub(from + 1, from + bytes + 1)
  if #part <= bytes then
    return part
  end
  part = part:sub(1, bytes):match("^.*\n") or part:sub(1, bytes):match("^(.+)[\xc2-\xf4]") or part:sub(1, bytes)
  return part, from + #part
end

---@param entry plandb.ChangedFile
---@param index integer
---@param from integer
---@param bytes integer
---@return table
local function file_record(entry, index, from, bytes)
  local patch, rest = part_of(entry, from, bytes)
  return json.record("index path old_path status added removed patch next", {
    index = index,
    path = text.valid(entry.path),
    old_path = entry.old_path and text.valid(entry.old_path),
    status = entry.status,
    added = entry.added,
    removed = entry.removed,
    patch = text.valid(patch),
    next = rest,
  })
end

plandb.command("diff read", {
  summary = "Give a task's change a few files at a time, however large it is",
  description = "A long patch is cut. For more of it, give its index as --offset, --limit 1, and its next as --from.",
  group = "Tasks",
  arguments = { kit.options.task },
  options = {
    offset = { type = "integer", default = 0, help = "Skip this many files of the whole change" },
    limit = { type = "integer", default = 20, help = "At most this many files, up to 100" },
    match = { help = "Only files whose path has this text" },
    from = { type = "integer", default = 0, help = "Skip this many bytes of each patch" },
  },

  run = function(db, args)
    if args.limit < 0 or args.limit > MOST_FILES or args.offset < 0 or args.from < 0 or args.from > DEEPEST then
      kit.usage("limit must be 0 to 100, offset 0 or more, and from 0 to 256 MiB", "plandb diff read --help")
    end
    local task = db:get(args.task_id)
    local change, wanted = change_of(db, task), (args.match or ""):lower()
    local reply = { task_id = task.id, revision = change.revision, total = 0, added = 0, removed = 0, left = 0 }
    local files, share = json.array {}, math.max(LEAST_SHARE, PAGE_BYTES // math.max(args.limit, 1))
    for place, entry in ipairs(change.entries) do
      if entry.path:lower():find(wanted, 1, true) then
        reply.total = reply.total + 1
        reply.added, reply.removed = reply.added + (entry.added or 0), reply.removed + (entry.removed or 0)
        if place > args.offset and #files < args.limit then
          files[#files + 1] = file_record(entry, place - 1, args.from, share)
        elseif place > args.offset then
          reply.left = reply.left + 1
        end
      end
    end
    return json.record("task_id revision total added removed left files", json.merge(reply, { files = files }))
  end,

  render = function(reply)
    local parts = {}
    for index, file in ipairs(reply.files) do
      local rest = file.next and ("[cut: --offset %d --limit 1 --from %d]"):format(file.index, file.next)
      parts[index] = kit.show.join("\n", file.patch:gsub("\n$", ""), rest)
    end
    local counts = ("%s, +%d -%d"):format(text.count(reply.total, "file"), reply.added, reply.removed)
    parts[#parts + 1] = reply.left > 0 and ("%s; %d more follow"):format(counts, reply.left) or counts
    return table.concat(parts, "\n")
  end,
})
