-- The verdict in what a plain command printed. It must be said in so many words: no exit status or silence is one.
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local COMMENT_BYTES = 16000
local WORDS = { approve = "approved", reject = "rejected" }

local HOW = "its last line must be 'approve' or 'reject: WHY'"

---@param said string
---@return any word
---@return any comment
local function words_in(said)
  local whole = said:find("^%s*{") and json.check(said) and json.decode(said)
  if whole then
    return whole.verdict, whole.comment ~= json.null and whole.comment or nil
  end
  local before = said:match("^.*\n") or ""
  local word, rest = said:match("^(%a+)(.*)$", #before + 1)
  if rest and rest:find("^:") then
    return word, rest:match("^:%s*(.-)%s?$")
  elseif rest and not rest:find("%S") then
    return word, word:lower() == "reject" and text.valid(before:sub(-COMMENT_BYTES, -2)) or nil
  end
end

---@param said string stdout as text, without its last line breaks
---@return plandb.Ending
return function(said)
  local word, comment = words_in(said)
  local verdict = type(word) == "string" and WORDS[word:lower()]
  if not verdict or comment and type(comment) ~= "string" then
    local last = said:sub(#(said:match("^.*\n") or "") + 1)
    local what = said == "" and "it printed nothing" or "it ended with: " .. text.line(last, 200)
    return { kind = "failed", cause = ("exit 0 with no verdict: %s; %s"):format(HOW, what) }
  end
  comment = comment and comment:find("%S") and text.head(comment, COMMENT_BYTES) or nil
  if verdict == "rejected" and not comment then
    return { kind = "failed", cause = "a rejection with no reason is no verdict: " .. HOW }
  end
  return { kind = verdict, comment = comment }
end
