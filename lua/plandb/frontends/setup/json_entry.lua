-- Adds plandb to the mcpServers of a JSON file.
local JsonFile = require "plandb.frontends.setup.json_file"
local entry = require "plandb.frontends.setup.entry"
local json = require "plandb.base.json"

local SERVER = { "mcpServers", "plandb" }

---@param text string
---@param words string the server's arguments, as a list
---@param switch? string a setting of the entry to turn on
---@return string? text
---@return string? problem
---@return plandb.Found? found if it has an entry already
return function(text, words, switch)
  local file = JsonFile.new(text)
  local written = file:get(SERVER)
  if not written then
    local members = { '"command": "plandb"', '"args": ' .. words, switch and ('"%s": true'):format(switch) }
    file:add(SERVER, JsonFile.block("{}", table.unpack(members)))
    return file:result()
  end

  local server = written:find("^{") and json.check(written) and json.decode(written) or {}
  local own = json.text(server, "args")
  local found =
    { words = own and entry.is_plain(own) and own or nil, is_complete = not switch or server[switch] ~= nil }
  if switch and found.words and server.command == "plandb" and #json.keys(server) == 2 then -- nothing is the user's own
    file:add({ "mcpServers", "plandb", switch }, "true")
    found.is_complete = true
  end
  return file.text, nil, found
end
