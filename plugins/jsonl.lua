-- Appends every event to a file as a line of JSON, for `tail -f`. A message_sent event also holds its `message`.
-- Lines reach the disk before the cursor moves, so a crash leaves no gap.
--   path  from the database's folder (default "events.jsonl")
local plandb = require "plandb"

local options = plandb.settings(..., "path")
local path = options.path or "events.jsonl"
assert(type(path) == "string" and path:find("[^/]$"), "path must name a file")

local PAGE, OPENING = 1000, '{"id":'

---For each project, the last event that this process knows to be in the file.
---@type table<string, integer>
local written = {}

---Reads what lies past the cursor, as after a crash: whole lines count as written, and a torn one is cut off.
---@param file file*
---@param cursor {event: integer, size: integer}
---@param project_id string
local function recover(file, cursor, project_id)
  file:seek("set", cursor.size <= file:seek("end") and cursor.size or 0) -- a shorter file has been rotated
  for line in file:lines("L") do
    if line:sub(-1) == "\n" then
      local ok, event = pcall(plandb.json.decode, line)
      if ok and type(event) == "table" and event.project_id == project_id and math.type(event.id) then
        cursor.event = math.max(cursor.event, event.id)
      end
    elseif line:sub(1, #OPENING) == OPENING:sub(1, #line) then
      plandb.files.truncate(file, file:seek("end") - #line)
    else -- somebody else's text
      assert(file:write("\n"))
    end
  end
  file:seek("end")
end

---@param db plandb.Database
---@param event table
---@return string
local function line_of(db, event)
  if event.event_type == "message_sent" then
    local is_kept, message = pcall(db.get_message, db, event.payload.message_id)
    if not is_kept and message.code ~= "not_found" then -- gc may have removed it
      error(message, 0)
    end
    event.message = is_kept and message or nil
  end
  return plandb.json.encode(event) .. "\n"
end

plandb.on("*", function(db, event)
  local key, store = db.path .. event.project_id, db:store("jsonl")
  if event.id and event.id <= (written[key] or 0) then
    return
  end
  local file <close> = plandb.files.lock(plandb.files.beside(db, path))
  local cursor = store:get(path) or { event = 0, size = 0 }
  recover(file, cursor, event.project_id)
  repeat
    local page = db:events { after = cursor.event, limit = PAGE }
    for _, each in ipairs(page) do
      assert(file:write(line_of(db, each)))
    end
    if #page > 0 then
      plandb.files.sync(file)
      cursor = { event = page[#page].id, size = file:seek("end") }
      store:set(path, cursor)
    end
  until #page < PAGE
  written[key] = cursor.event
end)
