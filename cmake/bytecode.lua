-- Compiles Lua to bytecode that keeps its file and lines, for errors, but not the names of its variables: reading
-- those is a third of the time that loading takes. string.dump can only keep all or nothing, so this edits its output,
-- whose format (Lua's ldump.c) is the same throughout 5.4.
local HEADER_BYTES, NO_ITEMS = 32, "\x80"
local INTEGER, FLOAT, SHORT_STRING, LONG_STRING = 3, 19, 4, 20

---@param source string
---@param name string
---@return string
return function(source, name)
  local dump = string.dump(assert(load(source, "@" .. name)))
  local kept, kept_from, at = {}, 1, HEADER_BYTES + 1

  local function skip(bytes)
    at = at + bytes
  end
  local function number()
    local value = 0
    repeat
      local byte = dump:byte(at)
      value, at = value << 7 | byte & 0x7f, at + 1
    until byte >= 0x80
    return value
  end
  local function text()
    skip(math.max(number() - 1, 0))
  end
  local function list(item)
    for _ = 1, number() do
      item()
    end
  end
  local function constant()
    local kind = dump:byte(at)
    skip((kind == INTEGER or kind == FLOAT) and 9 or 1)
    return (kind == SHORT_STRING or kind == LONG_STRING) and text()
  end
  local function range()
    return number(), number()
  end

  local function prototype()
    text() -- its file
    range() -- its lines
    skip(3) -- parameters and stack
    skip(4 * number()) -- instructions
    list(constant)
    skip(3 * number()) -- upvalues
    list(prototype)
    skip(number()) -- each instruction's line
    list(range)
    kept[#kept + 1] = dump:sub(kept_from, at - 1) .. NO_ITEMS .. NO_ITEMS
    list(function() -- the names of locals
      return text(), range()
    end)
    list(text) -- and of upvalues
    kept_from = at
  end

  prototype()
  assert(at == #dump + 1, "this Lua's bytecode is not that of 5.4")
  return table.concat(kept)
end
