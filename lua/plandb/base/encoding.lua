-- Text as people really save it, turned into the one form that the rest of plandb reads.
local errors = require "plandb.base.errors"

local encoding = {}

local RESAVE = "save it as UTF-8 and try again"

-- The UTF-32 mark starts with the UTF-16 one, so it comes first.
local WIDE_FORMS = {
  { name = "UTF-32", unit = "<I4", mark = "\xFF\xFE\0\0" },
  { name = "UTF-32", unit = ">I4", mark = "\0\0\xFE\xFF" },
  { name = "UTF-16", unit = "<I2", mark = "\xFF\xFE", unmarked = "^[\t\n\r -~]\0[\t\n\r -~]\0" },
  { name = "UTF-16", unit = ">I2", mark = "\xFE\xFF", unmarked = "^\0[\t\n\r -~]\0[\t\n\r -~]" },
}

-- What Windows-1252 puts at 0x80 to 0x9F, with "?" for its gaps. From 0xA0 on, a byte is its code point.
local WINDOWS_1252 = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ"

---The number of the line that holds a byte.
---@param text string
---@param position integer
---@return integer
function encoding.line_at(text, position)
  local line, newline = 1, text:find("\n", 1, true)
  while newline and newline < position do
    line, newline = line + 1, text:find("\n", newline + 1, true)
  end
  return line
end

---@param name string
---@param line integer
---@param cause string
---@param hint string
local function refuse(name, line, cause, hint)
  errors.raise("bad_request", ("%s:%d: %s"):format(name, line, cause), hint)
end

---Decodes UTF-16 or UTF-32, a few thousand characters at a time.
---@param bytes string
---@param form { name: string, unit: string }
---@param name string
---@return string
local function from_wide(bytes, form, name)
  local width, pieces, codes, count, position = form.unit:packsize(), {}, {}, 0, 1
  local function flush()
    pieces[#pieces + 1], count = utf8.char(table.unpack(codes, 1, count)), 0
  end
  local function damaged()
    flush()
    local text = table.concat(pieces)
    refuse(name, encoding.line_at(text, #text + 1), "the " .. form.name .. " text is damaged or cut short", RESAVE)
  end
  local function next_unit()
    if position + width - 1 > #bytes then
      damaged()
    end
    position = position + width
    return (form.unit:unpack(bytes, position - width))
  end

  while position <= #bytes do
    local code = next_unit()
    if width == 2 and code & 0xFC00 == 0xD800 then
      local low = next_unit()
      code = low & 0xFC00 == 0xDC00 and 0x10000 + ((code & 0x3FF) << 10 | low & 0x3FF) or code
    end
    if code > 0x10FFFF or code >> 11 == 0xD800 >> 11 then
      damaged()
    end
    count = count + 1
    codes[count] = code
    if count == 4096 then
      flush()
    end
  end
  flush()
  return table.concat(pieces)
end

---@param text string
---@return boolean
local function has_utf8_sequence(text)
  for position in text:gmatch("()[\xC2-\xF4][\x80-\xBF]") do
    if utf8.len(text, position, position) then
      return true
    end
  end
  return false
end

---Decodes Windows-1252. Text that is partly UTF-8 is refused, since either reading would garble some of it.
---@param text string
---@param name string
---@param first_invalid integer
---@return string
local function from_windows_1252(text, name, first_invalid)
  if has_utf8_sequence(text) then
    local cause = ("the text is partly UTF-8, but the byte 0x%02X is not"):format(text:byte(first_invalid))
    refuse(name, encoding.line_at(text, first_invalid), cause, RESAVE)
  end
  -- No Western word has four accented letters in a row, but Cyrillic or Greek read this way has little else.
  local foreign = text:find("[\x81\x8D\x8F\x90\x9D]") or text:find(("[\xC0-\xFF]"):rep(4))
  if foreign then
    refuse(name, encoding.line_at(text, foreign), "the text is not UTF-8, UTF-16 or Windows-1252", RESAVE)
  end
  local characters, special = {}, WINDOWS_1252:gmatch(utf8.charpattern)
  for byte = 0x80, 0xFF do
    characters[string.char(byte)] = special() or utf8.char(byte)
  end
  return (text:gsub("[\x80-\xFF]", characters))
end

---Turns a text file's bytes into UTF-8 with LF line ends and no byte-order mark. Raises on NUL or undecodable input.
---@param bytes string
---@param name string The file's name, for errors.
---@return string text
---@return string? guess The code page that was assumed, when the bytes were not Unicode.
function encoding.to_utf8(bytes, name)
  local text = bytes
  for _, form in ipairs(WIDE_FORMS) do
    if bytes:sub(1, #form.mark) == form.mark or form.unmarked and bytes:find(form.unmarked) then
      text = from_wide(bytes, form, name)
      break
    end
  end
  if text:find("\r", 1, true) then
    text = text:gsub("\r\n?", "\n")
  end
  local nul = text:find("\0", 1, true)
  if nul then
    refuse(name, encoding.line_at(text, nul), "there is a NUL byte, so this is not text", "give a text file")
  end

  local valid, first_invalid = utf8.len(text)
  if not valid then
    return from_windows_1252(text, name, first_invalid), "Windows-1252"
  end
  return text:sub(1, 3) == "\u{FEFF}" and text:sub(4) or text
end

return encoding
