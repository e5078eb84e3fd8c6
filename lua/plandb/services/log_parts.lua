-- Any part of a log, without fetching the rest of it. A place counts the bytes that were printed before it, so it
-- holds when the chunks become an artifact, and when the middle is left out.
local logs = require "plandb.services.logs"
local text = require "plandb.base.text"

local parts = {}

local LINE_BYTES, LINE_COLUMNS = 2000, 240

---@alias plandb.LogOwner {attempt?: integer, review?: integer}

---Each function gives bytes with no gap in them, and the places between which they lie.
---@class plandb.LogSource
---@field size integer
---@field is_final? boolean
---@field after fun(from: integer, bytes: integer): string, integer, integer
---@field before fun(before: integer, bytes: integer): string, integer, integer

---@param db plandb.Database
---@param task_id string
---@param owner plandb.LogOwner
---@param size integer
---@return plandb.LogSource
local function in_chunks(db, task_id, owner, size)
  local source = { size = size }
  function source.after(from, bytes)
    local pieces, reached = {}, from
    for _, chunk in ipairs(db:read_log(task_id, owner, { from = from, bytes = bytes })) do
      if chunk.start == reached then
        pieces[#pieces + 1], reached = chunk.content, reached + #chunk.content
      end
    end
    local beyond = reached == from and db:read_log(task_id, owner, { from = from, limit = 1 })[1]
    return table.concat(pieces), from, beyond and beyond.start or reached
  end
  function source.before(before, bytes)
    local kept = db:log_end(task_id, owner, { before = before }) or 0
    if kept < before then
      return "", kept, before
    end
    local from = math.max(0, before - bytes)
    local chunks, pieces, reached = db:read_log(task_id, owner, { from = from, bytes = before - from }), {}, before
    for index = #chunks, 1, -1 do
      if chunks[index].start + #chunks[index].content == reached then
        table.insert(pieces, 1, chunks[index].content)
        reached = chunks[index].start
      end
    end
    return table.concat(pieces), reached, before
  end
  return source
end

---After its cut, only the distance from the end holds.
---@param db plandb.Database
---@param artifact table
---@return plandb.LogSource
local function in_artifact(db, artifact)
  local length = artifact.size_bytes
  local cut = (artifact.metadata or {}).cut or { after = length, of = length }
  local resumes = math.max(cut.after, cut.of - (length - cut.after))
  local function read(from, to)
    local offset = from < resumes and from or length - (cut.of - from)
    return db:get_artifact(artifact.id, { from = offset, bytes = to - from }).content, from, to
  end
  local source = { size = cut.of, is_final = true }
  function source.after(from, bytes)
    from = from >= cut.after and math.max(from, resumes) or from
    return read(from, math.min(from + bytes, from < cut.after and cut.after or cut.of))
  end
  function source.before(before, bytes)
    before = before <= resumes and math.min(before, cut.after) or before
    return read(math.max(before - bytes, before > resumes and resumes or 0), before)
  end
  return source
end

---@param db plandb.Database
---@param task_id string
---@param owner plandb.LogOwner
---@return plandb.LogSource
local function source_of(db, task_id, owner)
  local size = db:log_end(task_id, owner)
  for _, artifact in ipairs(size and {} or db:artifacts(task_id)) do
    if artifact.name == logs.name(owner.attempt, owner.review) and artifact.size_bytes > 0 then
      return in_artifact(db, artifact)
    end
  end
  return in_chunks(db, task_id, owner, size or 0)
end

---@param bytes string
---@return string # without a character that has only begun
local function whole_characters(bytes)
  local first = bytes:find("[\xc2-\xf4][\x80-\xbf]*$", math.max(1, #bytes - 2))
  return first and not utf8.len(bytes, first) and bytes:sub(1, first - 1) or bytes
end

---@class plandb.LogPart
---@field text string
---@field from integer
---@field to integer
---@field size integer
---@field is_final boolean its job has ended

---The part that begins at `from`, or else that ends at `before`, or else the last; in whole lines where it can be.
---@param db plandb.Database
---@param task_id string
---@param owner plandb.LogOwner
---@param wanted {from?: integer, before?: integer, bytes: integer}
---@return plandb.LogPart
function parts.read(db, task_id, owner, wanted)
  local source = source_of(db, task_id, owner)
  local place = math.min(wanted.from or wanted.before or source.size, source.size)
  local bytes, from, to = "", place, place
  if wanted.from and place < source.size then
    bytes, from, to = source.after(place, wanted.bytes)
  elseif not wanted.from and place > 0 then
    bytes, from, to = source.before(place, wanted.bytes)
  end

  local is_full, first, last = #bytes == wanted.bytes, 1, #bytes
  if is_full and not wanted.from and from > 0 then
    first = bytes:match("\n().") or bytes:match("^[\x80-\xbf]?[\x80-\xbf]?[\x80-\xbf]?()")
  end
  if is_full and wanted.from and to < source.size then
    last = #(bytes:match("^.*\n") or whole_characters(bytes))
  elseif to == source.size and not source.is_final then
    last = #whole_characters(bytes)
  end
  return {
    text = bytes == "" and logs.gap(to - from) or text.valid(bytes:sub(first, last)),
    from = from + first - 1,
    to = to - (#bytes - last),
    size = source.size,
    is_final = source.is_final or false,
  }
end

---@param db plandb.Database
---@param task_id string
---@param owner plandb.LogOwner
---@return string? # the last line that says something, without its colours
function parts.last_line(db, task_id, owner)
  local ending, last = parts.read(db, task_id, owner, { bytes = LINE_BYTES }).text, nil
  for line in ending:gsub("\27%[[%d;?]*%a", ""):gmatch("[^\r\n]+") do
    last = line:find("%S") and line or last
  end
  return last and text.line(last:match("%S.*"), LINE_COLUMNS)
end

return parts
