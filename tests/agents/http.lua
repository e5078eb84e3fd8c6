-- Just enough of an HTTP server for the scripted model: one request a connection, on loopback.
local cleanup = require "support.cleanup"
local uv = require "luv"

local http = {}

-- Gives the path and the body, once the whole request is there.
local function parse(received)
  local head, body = received:match("^(.-)\r\n\r\n(.*)$")
  if head and #body >= tonumber(head:lower():match("\ncontent%-length: *(%d+)") or 0) then
    return head:match("^%u+ (%S+)"), body
  end
end

local function attend(client, answer)
  local received = ""
  client:read_start(function(_, chunk)
    if not chunk then
      return client:close()
    end
    received = received .. chunk
    local path, body = parse(received)
    if path then
      local status, kind, reply = answer(path, body)
      local head = "HTTP/1.1 %d Scripted\r\nContent-Type: %s\r\nContent-Length: %d\r\nConnection: close\r\n\r\n"
      received = ""
      client:write(head:format(status, kind, #reply) .. reply)
    end
  end)
end

-- Gives its URL, and serves until the test ends. `answer` turns a path and a body into a status, a type and a body.
function http.serve(answer)
  local server = uv.new_tcp()
  assert(server:bind("127.0.0.1", 0))
  assert(server:listen(64, function()
    local client = uv.new_tcp()
    server:accept(client)
    attend(client, answer)
  end))
  cleanup.add(function()
    server:close()
    uv.run("nowait") -- luv crashes at exit if a handle is still closing
  end)
  return "http://127.0.0.1:" .. server:getsockname().port
end

return http
