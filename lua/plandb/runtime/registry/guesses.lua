-- Hints for a caller who guessed a name. Unlike an alias, a guess takes no name away from plugins, and runs nothing.
local text = require "plandb.base.text"

local guesses = {}

---What to type, and the words that agents try for it.
local COMMANDS = {
  ["add TITLE"] = "new,todo",
  ["add-dep ID --after OTHER"] = "link,dep,deps,depend,depends,block",
  ["approvals"] = "review,reviews,questions",
  ["approve ID (or reject)"] = "accept",
  ["artifact read ID NAME"] = "artifact get,artifact show,artifact cat",
  ["artifact write ID NAME --file PATH"] = "attach,artifact add,artifact put,artifact create,artifact save",
  ["cancel ID"] = "drop,abort,skip",
  ["delete ID (or cancel)"] = "rm",
  ["done ID"] = "close,resolve,submit",
  ["events list [--task ID]"] = "history",
  ["list --status pending"] = "blocked,waiting",
  ["msg list"] = "msg ls,msg log,msg history",
  ["msg inbox"] = "mail,msg read,msg check,msg receive",
  ["msg send TO TEXT --reply-to MESSAGE"] = "reply,msg reply",
  ["note ID TEXT"] = "comment",
  ["pause"] = "release,unclaim,abandon",
  ["remove-dep ID --after OTHER"] = "unlink,unblock",
  ["resume"] = "current,mine",
  ["show ID"] = "why,info,describe,view,explain",
  ["status --full"] = "tree",
  ["update ID --assign AGENT"] = "assign",
  ["update ID --title TITLE"] = "rename",
}

---Options that one command lacks because another does the job.
local OPTIONS = {
  ["dry-run"] = "plandb what-if COMMAND ... previews cancel, insert, split, replan, reopen, move, delete and the like",
  dep = "plandb add-dep ID --after OTHER makes a task wait for another",
  parent = "plandb add TITLE --parent ID makes a subtask; plandb list --within ID shows them",
  status = "a task's state changes by go, done, fail, pause, retry and cancel",
}

local MOST_LISTED = 12

---@param typed string
---@return string? # what to type instead, if it is a common guess
local function known(typed)
  for meant, tried in pairs(COMMANDS) do
    if ("," .. tried .. ","):find("," .. typed .. ",", 1, true) then
      return meant
    end
  end
end

---Whether the words after `msg` read as a recipient and a message, rather than as a mistaken verb.
---@param words string[] beginning with a word that names no member
---@param members string[]
---@return boolean
function guesses.is_message(words, members)
  local verb = text.nearest(words[1], members)
  local has_more = words[3] and not words[2]:find("^%-") and not words[3]:find("^%-")
  if known("msg " .. words[1]) or verb and (#verb > 4 or has_more) then -- jack is a name, though near to ack
    return false
  end
  return words[2] ~= nil
end

---@param word string
---@param group? string that it followed
---@param candidates string[] the names that could stand there
---@return string hint
function guesses.command(word, group, candidates)
  local prefix = group and group .. " " or ""
  local meant = known(prefix .. word)
  if meant then
    return "did you mean: plandb " .. meant
  end
  local nearest = text.nearest(word, candidates)
  if nearest then
    return ("did you mean: plandb %s%s"):format(prefix, nearest)
  end
  return group and ("%s has: %s"):format(group, table.concat(candidates, ", ")) or "plandb help --all"
end

---@param flag string
---@param flags string[]
---@return string? # the only one that ends in the same word, as max-retries does for retries
local function same_ending(flag, flags)
  local ending, found = "-" .. flag:match("[^-_]*$"), {}
  for _, other in ipairs(flags) do
    found[#found + 1] = ("-" .. other):sub(-#ending) == ending and other or nil
  end
  return #found == 1 and found[1] or nil
end

---Every command takes --agent, so it would be offered for whatever rhymes with it, and then be accepted.
---@param typed string
---@param shared string an option of every command
---@return boolean
function guesses.could_mean(typed, shared)
  return typed:sub(1, 1):lower() == shared:sub(1, 1) or require("plandb.native.text").distance(typed, shared) <= 1
end

---@param flag string without its dashes
---@param own string[] the command's flags
---@param shared string[] those of every command
---@return string? hint
function guesses.option(flag, own, shared)
  local candidates = { table.unpack(own) }
  for _, other in ipairs(shared) do
    candidates[#candidates + 1] = guesses.could_mean(flag, other) and other or nil
  end
  local nearest = text.nearest(flag, candidates)
  nearest = nearest or same_ending(flag, own)
  if OPTIONS[flag] or nearest then
    return OPTIONS[flag] or ("did you mean --%s?"):format(nearest)
  end
  table.sort(own)
  return own[1] and #own <= MOST_LISTED and "it takes --" .. table.concat(own, ", --") or nil
end

return guesses
