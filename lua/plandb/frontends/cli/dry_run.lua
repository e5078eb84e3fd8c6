-- `--dry-run`, on a command that lacks that option, asks for `what-if`.
local FLAG = "--dry-run"

---@param words string[] a line that could not be read
---@param failure any why; it is raised again if the flag was not the cause
---@return string[] # the line to read instead
return function(words, failure)
  if type(failure) ~= "table" or failure.unknown_option ~= FLAG then
    error(failure, 0)
  end
  local line = { words[1] ~= "what-if" and "what-if" or nil }
  for _, word in ipairs(words) do
    line[#line + 1] = word ~= FLAG and word or nil
  end
  return line
end
