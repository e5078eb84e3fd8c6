-- Models wrap a plan in a Markdown code fence, often with a sentence before and after it.
local encoding = require "plandb.base.encoding"
local fault = require "plandb.base.fault"

local fence = {}

local PLAN_LANGUAGES = { yaml = true, yml = true, json = true }

---@class plandb.Block
---@field language string
---@field first integer The first byte inside the fence.
---@field last? integer The last byte inside it, if it is closed.

---@param text string
---@return plandb.Block[]
local function blocks_in(text)
  local blocks, open = {}, nil
  for start, line, after in text:gmatch("()([^\n]*)\n?()") do
    local indent, marks, rest = line:match("^( *)([`~][`~][`~]+)(.*)")
    if marks and not open then
      open = { language = rest:lower():match("^%s*(%w*)"), first = after, indent = indent, marks = marks }
      blocks[#blocks + 1] = open
    elseif marks and #indent <= #open.indent and marks:find(open.marks, 1, true) and not rest:find("%S") then
      open.last, open = start - 1, nil
    end
  end
  return blocks
end

---A fence that is indented, or follows a task's keys, is part of a description.
---@param text string
---@return boolean
local function is_fenced(text)
  if text:find("^%s*```") or text:find("^%s*~~~") then
    return true
  end
  local start = text:find("\n```", 1, true) or text:find("\n~~~", 1, true)
  return start ~= nil and not text:sub(1, start):lower():find('%f[%w]title"?:')
end

---The plan inside a fence, padded so that its lines keep their numbers; or nil if there is no fence.
---@param text string
---@return string?
function fence.strip(text)
  if not is_fenced(text) then
    return nil
  end
  local all, plans = blocks_in(text), {}
  for _, block in ipairs(all) do
    if PLAN_LANGUAGES[block.language] then
      plans[#plans + 1] = block
    end
  end
  local block, second = table.unpack(#plans > 0 and plans or all, 1, 2)
  local opening_line = encoding.line_at(text, (second or block).first - 1)
  if second then
    fault.on_line(opening_line, "a second code block starts here", "keep only the block that holds the plan")
  elseif not block.last then
    local hint = "check that the plan is whole, and close the fence"
    fault.on_line(opening_line, "this code fence is never closed, so the plan may be cut short", hint)
  end
  return ("\n"):rep(opening_line) .. text:sub(block.first, block.last)
end

return fence
