-- From the words that a caller typed to the command that they mean.
local errors = require "plandb.base.errors"
local registry = require "plandb.runtime.registry"

local names = {}

---What a word runs if nothing else has it. Unlike an alias, it takes no name or abbreviation from a plugin.
local LAST_RESORTS = { summary = "report", whoami = "resume" }

---@param words string[]
---@param first integer
---@return string[]
local function from(words, first)
  return table.move(words, first, #words, 1, {})
end

---@param head string[]
---@param tail string[]
---@return string[]
local function joined(head, tail)
  return table.move(tail, 1, #tail, #head + 1, from(head, 1))
end

---The commands of a group, by their second word.
---@param group string
---@return string[]
function names.members(group)
  local members = {}
  for _, name in ipairs(registry.command_names()) do
    if name:sub(1, #group + 1) == group .. " " then
      members[#members + 1] = name:sub(#group + 2)
    end
  end
  return members
end

---What may stand first: commands, groups, and the members of `task`.
---@return string[]
local function first_words()
  local words, seen = {}, {}
  for _, name in ipairs(registry.command_names()) do
    for _, word in ipairs { name:match("^%S+"), name:match("^task (.*)") } do
      words[#words + 1] = not seen[word] and word or nil
      seen[word] = true
    end
  end
  return words
end

---The one candidate that begins with `word`, or that the others merely extend (`add`, not `add-dep`).
---@param word string
---@param candidates string[]
---@param group? string whose members they are
---@return string?
local function completion(word, candidates, group)
  local older, newer = {}, {}
  for _, candidate in ipairs(candidates) do
    if word ~= "" and candidate:sub(1, #word) == word then
      local name = group and group .. " " .. candidate or candidate
      table.insert(registry.is_newcomer(name) and newer or older, candidate)
    end
  end
  local matches = older[1] and older or newer
  table.sort(matches)
  for _, match in ipairs(matches) do
    if match:sub(1, #matches[1]) ~= matches[1] then
      errors.usage(("'%s' could be any of: %s"):format(word, table.concat(matches, ", ")), "type more of the name")
    end
  end
  return matches[1]
end

---@param word string
---@param group? string
local function fail_unknown(word, group)
  local candidates = group and names.members(group) or joined(first_words(), registry.alias_names())
  local hint = require("plandb.runtime.registry.guesses").command(word, group, candidates)
  errors.usage(("unknown command '%s%s'"):format(group and group .. " " or "", word), hint)
end

---@param words string[] beginning with a group
---@param members string[]
---@return string[]? nearer nil for a group alone that has no default
local function rewrite_in_group(words, members)
  local group, word = words[1], words[2]
  if not word or word:find("^%-") then
    local default = group == "task" and { "list" } or registry.command(group .. " list") and { group, "list" }
    return default and joined(default, from(words, 2)) or nil
  elseif group == "task" then
    return from(words, 2)
  end
  local member = completion(word, members, group)
  if
    not member
    and group == "msg"
    and require("plandb.runtime.registry.guesses").is_message(from(words, 2), members)
  then
    return joined({ "msg", "send" }, from(words, 2))
  end
  return joined({ group, member or fail_unknown(word, group) }, from(words, 3))
end

---One step nearer to a command's own name.
---@param words string[]
---@return string[]?
local function rewrite(words)
  local word = words[1]
  local long_alias = words[2] and registry.alias(word .. " " .. words[2])
  local alias = long_alias or registry.alias(word)
  if alias then
    local rest = from(words, long_alias and 3 or 2)
    return type(alias) == "function" and alias(rest) or joined(alias, rest)
  elseif registry.command("task " .. word) then
    return joined({ "task" }, words)
  end
  local members = names.members(word)
  if #members > 0 then
    return rewrite_in_group(words, members)
  end
  local plain = word:lower():gsub("_", "-")
  local meant = plain ~= word and plain or completion(word, first_words()) or LAST_RESORTS[word]
  return joined({ meant or fail_unknown(word) }, from(words, 2))
end

---@param words string[] at least one
---@return plandb.Command? command nil if the words name only a group
---@return string[] rest the words after its name; for a group, from its name on
function names.resolve(words)
  local chain, seen = {}, {}
  while true do
    local command, rest = registry.named_exactly(words)
    if command then
      return command, rest
    end
    local step = (registry.alias(words[1]) and "" or #words) .. words[1]
    chain[#chain + 1] = words[1]
    if seen[step] then
      errors.raise(
        "bad_request",
        "aliases form a loop: " .. table.concat(chain, " -> "),
        "mend the plugin that made them"
      )
    end
    seen[step] = true
    local nearer = rewrite(words)
    if not nearer then
      return nil, words
    end
    words = nearer
  end
end

return names
