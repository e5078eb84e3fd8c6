-- Working out a change to one of the user's files, in the encoding that it has.
local errors = require "plandb.base.errors"
local files = require "plandb.base.files"

local MAX_BYTES = 4 << 20
local UTF16_UNITS = { ["\xFF\xFE"] = "<I2", ["\xFE\xFF"] = ">I2" }

---Gives the text with the addition in it, or nil and what is wrong with the text.
---@alias plandb.Splice fun(text: string, addition: any): string?, string?

---Each unit becomes one character, half a surrogate pair too, so that `widen` gives back the same bytes.
---@param bytes string
---@param unit string
---@return string
local function narrow(bytes, unit)
  return (bytes:gsub("..", function(pair)
    return utf8.char((unit:unpack(pair)))
  end))
end

---@param text string
---@param unit string
---@return string
local function widen(text, unit)
  local units = {}
  for _, code in utf8.codes(text, true) do
    units[#units + 1] = code < 0x10000 and unit:pack(code)
      or unit:pack(0xD7C0 + (code >> 10)) .. unit:pack(0xDC00 + (code & 0x3FF))
  end
  return table.concat(units)
end

---@param path string
---@param splice plandb.Splice
---@param addition any
---@param blank? string what a new file starts with
---@return "create"|"update"|"keep" action
---@return string bytes
return function(path, splice, addition, blank)
  local folder = path:match("^(.*)/")
  while folder and not files.kind(folder) do
    folder = folder:match("^(.*)/")
  end
  if folder and files.kind(folder) ~= "folder" then
    errors.raise("bad_request", ("cannot add %s: %s is not a folder"):format(path, folder), "move it away, and retry")
  end
  local old = files.kind(path) and files.read(path, MAX_BYTES)
  local unit = old and #old % 2 == 0 and UTF16_UNITS[old:sub(1, 2)]
  local text = unit and narrow(old, unit) or old or blank or ""
  local mark = text:match("^\u{FEFF}") or ""
  local new, problem = nil, "it is not text in UTF-8, or in UTF-16 with a byte-order mark"
  if not text:find("\0", 1, true) then
    new, problem = splice(text:sub(#mark + 1), addition)
  end
  if not new then
    errors.raise(
      "bad_request",
      ("cannot add to %s: %s"):format(path, problem),
      "nothing was changed; mend it and retry"
    )
  end
  new = unit and widen(mark .. new, unit) or mark .. new
  return not old and "create" or new == old and "keep" or "update", new
end
