-- A loopback proxy in front of a throwaway PostgreSQL server, which counts round trips and can slow or cut the line.
local uv = require "luv"

local function close(...)
  for _, handle in ipairs { ... } do
    if not handle:is_closing() then
      handle:close()
    end
  end
end

-- Timers of one length fire in the order of their starting, so the bytes keep theirs.
local function pass_on(proxy, to, bytes)
  if not proxy.delay_ms then
    return to:write(bytes)
  end
  local timer = uv.new_timer()
  timer:start(proxy.delay_ms // 2, 0, function()
    timer:close()
    if not to:is_closing() then
      to:write(bytes)
    end
  end)
end

-- Gives a function for the server's bytes. It counts the answers that a client waits for: those of logging in, and the
-- end of each batch, but for the commit that ends a read.
local function counter(proxy)
  local unread, last_tag, locked_at = "", nil, nil
  local function count(kind, body)
    if kind == "R" and body ~= "\0\0\0\0" or kind == "Z" and last_tag ~= "COMMIT\0" then
      proxy.round_trips = proxy.round_trips + 1
    elseif kind == "C" and body == "SAVEPOINT\0" then -- in which the lock is asked for
      locked_at = locked_at or proxy.round_trips
    elseif kind == "C" and body == "COMMIT\0" and locked_at then
      proxy.under_lock, locked_at = proxy.under_lock + proxy.round_trips - locked_at + 1, nil
    end
    last_tag = kind == "C" and body or nil
  end
  local has_begun = false
  return function(bytes)
    if not has_begun and bytes == "N" then -- no, it does not encrypt
      proxy.round_trips = proxy.round_trips + 1
      return
    end
    has_begun, unread = true, unread .. bytes
    local at = 1
    while #unread >= at + 4 and #unread >= at + (">I4"):unpack(unread, at + 1) do
      local kind, size = (">c1I4"):unpack(unread, at)
      count(kind, unread:sub(at + 5, at + size))
      at = at + size + 1
    end
    unread = unread:sub(at)
  end
end

local function relay(proxy, client, server)
  local count, is_doomed = counter(proxy), false
  client:read_start(function(_, bytes)
    if not bytes then
      return close(client, server)
    end
    if proxy.cut_before and bytes:find(proxy.cut_before, 1, true) then
      proxy.cut_before = nil
      return close(client, server)
    elseif proxy.cut_after and bytes:find(proxy.cut_after, 1, true) then
      proxy.cut_after, is_doomed = nil, true
    end
    pass_on(proxy, server, bytes)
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
    count(bytes)
    pass_on(proxy, client, bytes)
  end)
end

-- Gives {url, round_trips, under_lock, close}. `under_lock` counts from the one that asks for a lock to the one that
-- commits, with both. Set `delay_ms` to add that to each round trip. Set `cut_before` to cut once instead of sending
-- that text on, or `cut_after` to send it and then cut instead of reporting the commit, or `vanish_after` to send it
-- and then fall silent, with the line left open. It works while the event loop runs.
return function(url)
  local port = url:match("@127%.0%.0%.1:(%d+)/")
  local listener, proxy = uv.new_tcp(), { round_trips = 0, under_lock = 0 }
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
