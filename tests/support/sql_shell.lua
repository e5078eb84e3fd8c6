-- A lasting connection to a sandbox's database, through psql or the sqlite3 shell. It goes on after an error.
local postgres = require "support.postgres"
local process = require "support.process"

local Shell = {}
Shell.__index = Shell

-- Starts some statements, without waiting for them.
function Shell:send(sql)
  self.child:write(sql .. ";\n")
end

-- Gives what the statements printed, errors included, along with that of those sent before.
function Shell:run(sql)
  self:send(("%s;\n%s end-of-answer\n"):format(sql, self.echo))
  local answer = process.wait_until(function()
    assert(not self.child.code, self.child.stdout)
    return self.child.stdout:match("^(.-)\n?end%-of%-answer\n")
  end, sql)
  self.child.stdout = ""
  return answer
end

return function(box)
  local words = { "sqlite3", "-cmd", ".timeout 60000", ".plandb.db" }
  if box.url then
    words = postgres.shell(box.url, "-v", "ON_ERROR_STOP=0")
  end
  local child = box:spawn({ "sh", "-c", 'exec "$@" 2>&1', "sh", table.unpack(words) }, { keep_stdin = true })
  return setmetatable({ child = child, echo = box.url and "\\echo" or ".print" }, Shell)
end
