-- MCP on standard input and output: one message a line.
local Protocol = require "plandb.frontends.mcp.protocol"
local channel = require "plandb.native.channel"
local loop = require "plandb.native.loop"
local stdout = require "plandb.base.stdout"

local STDIN, MAX_MESSAGE = 0, 32 << 20
local FINISH_SECONDS = 3600 -- a script may send its last call and close its end at once

---Cuts a stream into lines. One past the limit is not kept: it is handed on as false.
---@param take fun(line: string|false)
---@return fun(bytes: string)
local function line_splitter(take)
  local parts, size = {}, 0
  return function(bytes)
    for part, newline in bytes:gmatch("([^\n]*)(\n?)") do
      size = size + #part
      parts[#parts + 1] = size <= MAX_MESSAGE and part or nil
      if newline ~= "" then
        local line = size <= MAX_MESSAGE and table.concat(parts)
        parts, size = {}, 0
        take(line)
      end
    end
  end
end

---@param server plandb.Server
---@param protocol plandb.Protocol
return function(server, protocol)
  local exchange = { caller = "stdio" }
  function exchange.respond(reply)
    if reply and not channel.write(stdout.descriptor, reply .. "\n") then
      server:stop()
    end
  end
  local feed = line_splitter(function(line)
    if not line then
      exchange.respond(Protocol.error(nil, Protocol.INVALID_REQUEST, "the message is past the limit of 32 MiB"))
    elseif line:find("%S") then
      protocol:receive((line:gsub("^\xef\xbb\xbf", "")), exchange)
    end
  end)

  local reading
  reading = loop.readable(STDIN, function()
    local bytes = channel.read(STDIN)
    feed(bytes or "\n")
    if not bytes then
      reading:cancel()
      server:stop(FINISH_SECONDS)
    end
  end)
end
