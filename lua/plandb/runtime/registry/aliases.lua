-- The other names that agents guess. Help does not list them.

---`update` reports a result as often as it edits a field.
---@param words string[]
---@return string[]
local function update(words)
  for _, word in ipairs(words) do
    local flag = word:match("^%-%-([%w-]+)")
    if flag == "result" or flag == "result-file" or flag == "output" or flag == "next" then
      return { "done", table.unpack(words) }
    end
  end
  return { "task", "update", table.unpack(words) }
end

---@type table<string, plandb.Alias>
return {
  ["context add"] = { "context" }, -- or each of these words would be recorded as an entry
  ["context delete"] = { "prune" },
  ["context list"] = { "contexts" },
  ["context ls"] = { "contexts" },
  ["context remove"] = { "prune" },
  ["context rm"] = { "prune" },
  ["context search"] = { "search" },
  ["context show"] = { "contexts" },
  ["project create"] = { "init" },
  ["project use"] = { "use" },
  agents = { "agent", "list" },
  broadcast = { "msg", "broadcast" },
  inbox = { "msg", "inbox" },
  message = { "msg" },
  send = { "msg", "send" },
  comp = { "done" },
  complete = { "done" },
  create = { "add" },
  edit = { "task", "update" },
  fin = { "done" },
  finish = { "done" },
  get = { "show" },
  ls = { "list" },
  overview = { "status" },
  plan = { "status" },
  projects = { "project", "list" },
  ready = { "list", "--status", "ready" },
  ta = { "task" },
  tasks = { "list" },
  track = { "status" },
  update = update,
}
