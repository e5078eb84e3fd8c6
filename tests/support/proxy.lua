-- A loopback proxy in front of a throwaway PostgreSQL server, which counts round trips and can cut the line.
local uv = require "luv"

local function close(...)
  for _, handle in ipairs { ... } do
    if not handle:is_closing() then
      handle:close()
    end
  end
end

local function relay(proxy, client, server)
  local is_answered, is_doomed = true, false
  client:read_start(function(_, bytes)
    if not bytes then
      return close(client, server)
    end
    proxy.round_trips, is_answered = proxy.round_trips + (is_answered and 1 or 0), false
    if proxy.cut_before and bytes:find(proxy.cut_before, 1, true) then
      proxy.cut_before = nil
      return close(client, server)
    elseif proxy.cut_after and bytes:find(proxy.cut_after, 1, true) then
      proxy.cut_after, is_doomed = nil, true
    end
    server:write(bytes)
    if proxy.vanish_after and bytes:find(proxy.vanish_after, 1, true) then
      proxy.vanish_after = nil
      client:read_stop()
      server:read_stop()
    end
  end)
  server:read_start(function(_, bytes)
    if not bytes or is_doomed and bytes:find("COMMIT\0", 1, true) then
      return close(client, server)
    end
    is_answered = true
    client:write(bytes)
  end)
end

-- Gives {url, round_trips, close}. Set `cut_before` to cut once instead of sending that text on, or `cut_after` to
-- send it and then cut instead of reporting the commit, or `vanish_after` to send it and then fall silent, with the
-- line left open. It works while the event loop runs.
return function(url)
  local port = url:match("@127%.0%.0%.1:(%d+)/")
  local listener, proxy = uv.new_tcp(), { round_trips = 0 }
  local handles = { listener }
  assert(listener:bind("127.0.0.1", 0))
  listener:listen(64, function()
    local client, server = uv.new_tcp(), uv.new_tcp()
    table.move({ client, server }, 1, 2, #handles + 1, handles)
    listener:accept(client)
    server:connect("127.0.0.1", tonumber(port), function(failure)
      if failure then
        return close(client, server)
      end
      client:nodelay(true)
      server:nodelay(true)
      relay(proxy, client, server)
    end)
  end)
  proxy.url = url:gsub(":" .. port .. "/", ":" .. listener:getsockname().port .. "/")
  function proxy.close()
    close(table.unpack(handles))
    uv.run("nowait")
  end
  return proxy
end
