-- The arguments with which an agent program starts `plandb mcp`, written as a list that is both JSON and TOML.
local json = require "plandb.base.json"

local entry = {}

---An entry that a file had already.
---@class plandb.Found
---@field words? string its arguments, if they are of the kind that setup writes
---@field is_complete boolean it has every setting that setup would give it

local OPTIONS = { ["--db"] = true, ["--project"] = true, ["--agent"] = true }

---Names the plan only if it is a file that the server would not find. A URL may hold a password, so it stays out.
---@param db plandb.Database
---@param args {project_id?: string, agent_id?: string}
---@return string words
function entry.words(db, args)
  local here = require("plandb.native.files").real(".") .. "/"
  local folder = db.path:match("^(.*/)%.plandb%.db$")
  local is_implied = db.path:find("^%a+://") or folder and here:sub(1, #folder) == folder
  local words = { '"mcp"' }
  for _, option in ipairs {
    { "db", not is_implied and db.path },
    { "project", args.project_id },
    { "agent", args.agent_id },
  } do
    if option[2] then
      words[#words + 1] = ('"--%s", %s'):format(option[1], json.encode(option[2]))
    end
  end
  return "[" .. table.concat(words, ", ") .. "]"
end

---Whether a list is one that `entry.words` could have given.
---@param words string
---@return boolean
function entry.is_plain(words)
  local list = json.check(words) and json.decode(words)
  if not json.is_array(list) or list[1] ~= "mcp" then
    return false
  end
  for index = 2, #list, 2 do
    if not (OPTIONS[list[index]] and type(list[index + 1]) == "string") then
      return false
    end
  end
  return true
end

---The line that a start hook runs: it looks at the same plan as the server, under the same name.
---@param words string
---@return string
function entry.hook_line(words)
  local line, list = { "plandb session-hook" }, json.decode(words)
  for index = 2, #list, 2 do
    line[#line + 1] = list[index] .. " " .. require("plandb.base.text").shell_word(list[index + 1])
  end
  return table.concat(line, " ")
end

return entry
