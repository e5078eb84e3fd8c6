-- Text that was pasted from a browser or a word processor has no-break spaces where its author typed spaces.
local spaces = {}

local NO_BREAK = { "\u{A0}", "\u{202F}", "\u{2007}" }

---@param text string
---@return string
function spaces.plain(text)
  for _, space in ipairs(NO_BREAK) do
    if text:find(space, 1, true) then
      text = text:gsub(space, " ")
    end
  end
  return text
end

---Replaces those that give YAML its shape: in an indent, and after a dash or the first key. Values keep theirs.
---@param text string
---@return string
function spaces.in_yaml(text)
  if spaces.plain(text) == text then
    return text
  end
  local block -- the indent of the key whose block of text is being read
  return (
    text:gsub("[^\n]+", function(line)
      local plain = spaces.plain(line)
      local is_text = block and #plain:match("^ *") > block.indent
      if is_text and not block.is_pasted then
        return nil
      end
      local lead = is_text and plain:match("^ *") or plain:match("^[- ]*[%w_-]+: +") or plain:match("^[- ]*")
      local rest = line:sub(utf8.offset(line, #lead + 1))
      if not is_text and plain:find("%S") then
        local indent = plain:find("[-:] +[|>][-+%d]* *$") and #(plain:match("^([- ]*)[^- |>]") or plain:match("^ *"))
        block = indent and { indent = indent, is_pasted = lead .. rest ~= line }
        rest = plain:find("^[- ]*[%w_-]+: +[[{]") and not plain:find("[\"']") and spaces.plain(rest) or rest
      end
      return lead .. rest
    end)
  )
end

return spaces
