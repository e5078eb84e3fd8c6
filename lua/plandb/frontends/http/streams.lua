-- Server-sent events. Each client has only a cursor into the events table, so one that is behind costs no memory and
-- misses nothing, and one that resumes with Last-Event-ID is no different.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local loop = require "plandb.native.loop"
local replies = require "plandb.frontends.http.replies"
local steady = require("plandb.native.system").steady

local PAGE = 200
local BACKLOG_BYTES = 128 << 10 -- no more is read for a client that has this much yet to take
local STALL_SECONDS, KEEP_ALIVE_SECONDS, RETRY_SECONDS = 5, 10, 0.02

---@class plandb.Stream
---@field request plandb.Request
---@field project string
---@field types? table<string, boolean>
---@field after integer
---@field backlog integer
---@field moved_at number when it last took anything, or had nothing to take

---@class plandb.Streams
---@field private changes plandb.Changes
---@field private clients table<plandb.Stream, boolean>
local Streams = {}
Streams.__index = Streams

---@param server plandb.Server
---@return plandb.Streams
function Streams.new(server)
  local self = setmetatable({ changes = server.changes, project = server.project, clients = {} }, Streams)
  function self.on_change()
    self:feed_all()
  end
  loop.every(KEEP_ALIVE_SECONDS, function()
    for client in pairs(self.clients) do
      client.request.handle:send(": keep-alive\n\n")
    end
  end)
  table.insert(server.on_stop, function()
    for client in pairs(self.clients) do
      self:remove(client)
      client.request.handle:finish()
    end
  end)
  return self
end

---@private
---@param client plandb.Stream
function Streams:remove(client)
  self.clients[client] = nil
  self.changes:listen(self.on_change, next(self.clients) ~= nil)
end

---@private
---@param client plandb.Stream
function Streams:drop(client)
  self:remove(client)
  replies.drop_soon(client.request)
end

---@private
---@param client plandb.Stream
---@param pages table<string, table[]> those read this turn: clients that are up to date all want the same one
---@return table[] events each with its `frame`
function Streams:next_page(client, pages)
  local key = client.project .. " " .. client.after
  if not pages[key] then
    pages[key] = self.changes:db():events { project = client.project, after = client.after, limit = PAGE }
    for _, event in ipairs(pages[key]) do
      event.frame = ("id: %d\nevent: %s\ndata: %s\n\n"):format(event.id, event.event_type, json.encode(event))
    end
  end
  return pages[key]
end

---@private
---@param client plandb.Stream
---@param pages table<string, table[]>
---@return number? seconds until it needs another turn, if it is behind
function Streams:feed(client, pages)
  local backlog = client.request.handle:send()
  if backlog and (backlog < BACKLOG_BYTES or backlog < client.backlog) then
    client.moved_at = steady()
  end
  if not backlog or steady() - client.moved_at > STALL_SECONDS then
    return self:drop(client)
  elseif backlog >= BACKLOG_BYTES then
    client.backlog = backlog
    return RETRY_SECONDS
  end
  local page, frames = self:next_page(client, pages), {}
  for _, event in ipairs(page) do
    frames[#frames + 1] = (not client.types or client.types[event.event_type]) and event.frame or nil
    client.after = event.id
  end
  client.backlog = client.request.handle:send(table.concat(frames)) or 0
  return (#page == PAGE or client.backlog >= BACKLOG_BYTES) and 0 or nil
end

---Ends the stream of a client whose token no longer counts. Raises if that cannot be told.
---@private
---@param client plandb.Stream
---@param admitted table<string, boolean> the tokens that were found good this turn
---@return boolean
function Streams:may_go_on(client, admitted)
  local offer = client.request.headers.authorization or ""
  if admitted[offer] then
    return true
  end
  local ok, failure = pcall(client.request.check_again)
  if ok then
    admitted[offer] = true
  elseif errors.from(failure).status == 401 then
    self:remove(client)
    client.request.handle:finish()
  else
    error(failure, 0)
  end
  return ok
end

---@private
---@param only? plandb.Stream
function Streams:feed_all(only)
  local pages, admitted, soonest = {}, {}, nil
  for client in pairs(only and { [only] = true } or self.clients) do
    local ok, again = pcall(function()
      return self:may_go_on(client, admitted) and self:feed(client, pages)
    end)
    again = not ok and 1 or again -- the database may be back by then
    soonest = again and math.min(soonest or again, again) or soonest
  end
  if soonest and not self.retry then
    self.retry = loop.after(soonest, function()
      self.retry = nil
      self:feed_all()
    end)
  end
end

---@param list? string comma-separated
---@return table<string, boolean>?
local function set_of(list)
  local set = list and {}
  for word in (list or ""):gmatch("[^,%s]+") do
    set[word] = true
  end
  return set
end

---Without Last-Event-ID or `after`, it begins with the next event.
---@param request plandb.Request
function Streams:open(request)
  local query, db = request.query, self.changes:db()
  local project = db:get_project({ project = query.project_id or query.project or self.project }).id
  local resume = request.headers["last-event-id"] ~= "" and request.headers["last-event-id"] or query.after
  local after = resume and resume:find("^%d+$") and math.tointeger(resume)
  if resume and not after then
    errors.raise(
      "bad_request",
      ("'%s' is not an event's id"):format(resume),
      "give the id of the last event that you saw"
    )
  end
  local latest = not after and db:events({ project = project, newest = true, limit = 1 })[1]
  local client = {
    request = request,
    project = project,
    types = set_of(query.type),
    after = after or latest and latest.id or 0,
    backlog = 0,
  }

  request.handle:start(200, replies.headers { ["Content-Type"] = "text/event-stream", ["X-Accel-Buffering"] = "no" })
  request.handle:send(": connected\n\n")
  local oldest = after and db:events({ project = project, limit = 1 })[1]
  if after and (not oldest or oldest.id > after + 1 and oldest.event_type ~= "project_created") then
    request.handle:send(('event: gap\ndata: {"after":%d}\n\n'):format(after)) -- gc has removed what came next
  end
  self.clients[client] = true
  self.changes:listen(self.on_change, true)
  request.handle:on_leave(function()
    self:drop(client)
  end)
  self:feed_all(client)
end

return Streams
