-- The split syntax. "A, B > C" is two stages: A and B side by side, then C, which waits for both.
local errors = require "plandb.base.errors"

local parts = {}

local HINT = [[write "A, B" for side by side and "A > B" for in order; quote a title that holds , or >]]
-- True for an extension that marks a plan even if there is no such file.
local PLAN_FILES = { yaml = true, yml = true, json = true, jsonc = true, jsonl = true, md = false, txt = false }
local BRACKETS = { ["("] = "^%b()()", ["["] = "^%b[]()", ["{"] = "^%b{}()", ["`"] = "^%b``()" }

---@param text string
---@param at integer
---@return string? separator "," or ">", or "" at the end
---@return integer? after
local function separator_at(text, at)
  if at > #text then
    return "", at
  elseif text:find("^,", at) then
    return ",", at + 1
  end
  local after = not text:find("^>=", at) and text:match("^[-=]?>()", at)
  return after and ">" or nil, after or nil
end

---A quote counts only around a whole title, so that `"Save" button` needs no care.
---@param text string
---@param at integer
---@return string? title
---@return integer? after
local function quoted_title(text, at)
  local quote = text:match("^[\"']", at)
  if not quote then
    return nil
  end
  local close = text:find(quote, at + 1, true)
  while close and text:sub(close + 1, close + 1) == quote do
    close = text:find(quote, close + 2, true)
  end
  if not close then
    errors.usage(("the quote %s at byte %d of the parts is never closed"):format(quote, at), HINT)
  end
  local after = text:match("^%s*()", close + 1)
  return separator_at(text, after) and text:sub(at + 1, close - 1):gsub(quote .. quote, quote), after
end

---@param text string
---@param first integer
---@return string title
---@return integer after
local function plain_title(text, first)
  local at = first
  while not separator_at(text, at) do
    local bracket = BRACKETS[text:sub(at, at)]
    at = bracket and text:match(bracket, at) or at + 1
  end
  return text:sub(first, at - 1):match("^.*%S") or "", at
end

---Whether text was meant as JSON, valid or not. "[api] Routes, [ui] Forms" was not.
---@param text string
---@return boolean
function parts.is_json(text)
  return (
    text:find('^%s*%[%s*[{"]')
    or text:find("^%s*[[{]%s*/[/*]")
    or text:find('^%s*{%s*"')
    or text:find("^%s*%b[]%s*$")
  ) ~= nil
end

---@param text string
---@return string? path if the text names a plan file, and is no title
local function file_named(text)
  local path = text:match("^%s*@?(.*%S)") or ""
  if path == "-" or path == "/dev/stdin" or path:find("^/dev/fd/%d+$") then
    return path
  end
  local is_plan = PLAN_FILES[path:lower():match("%.(%a+)$")]
  if is_plan and not path:find("[%s,>]") then
    return path
  end
  return is_plan ~= nil and require("plandb.base.files").kind(path) == "file" and path or nil
end

---A file's name in place of its plan would become one task, and a pivot would cancel the real ones for it.
---@param text string
---@param argument string The one that held the text.
function parts.refuse_file_name(text, argument)
  local path = file_named(text)
  if path then
    local words = require "plandb.base.text"
    local flag = argument == "parts" and "into" or argument
    local cause = ("--%s takes the tasks themselves; for the file %s, use --file"):format(flag, words.line(path, 200))
    local title = words.shell_word(require("plandb.base.json").encode { path })
    errors.usage(
      cause,
      ("--file %s reads it; --%s %s adds a task of that title"):format(words.shell_word(path), flag, title)
    )
  end
end

---@param text string
---@return table[] tasks as the engine takes them, naming each other by position
function parts.parse(text)
  local tasks, earlier, stage, at = {}, nil, {}, 1
  repeat
    local first = text:match("^%s*()", at)
    local title, after = quoted_title(text, first)
    if not title then
      title, after = plain_title(text, first)
    end
    if not title:find("%S") then
      errors.usage(("part %d has no title"):format(#tasks + 1), HINT)
    end
    tasks[#tasks + 1] = { title = title, deps = earlier }
    stage[#stage + 1] = { from = #tasks }
    local separator
    separator, at = separator_at(text, after)
    if separator == ">" then
      earlier, stage = stage, {}
    end
  until separator == ""
  return tasks
end

return parts
