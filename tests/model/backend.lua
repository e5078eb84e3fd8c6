-- All that the model test knows about the store: how to open an empty one, and how to read its view from outside.
local postgres = require "support.postgres"
local process = require "support.process"
local sandbox = require "support.sandbox"
local uv = require "luv"

local backend = {}

local QUERY = [[
SELECT id, status, unmet_deps, open_approvals, CASE WHEN ready THEN 1 ELSE 0 END FROM task_readiness;
SELECT 'end';
]]

-- Gives a database, and a function that gives the view's rows as "id|status|unmet_deps|open_approvals|ready".
function backend.open()
  local box = sandbox.new()
  uv.os_setenv("PLANDB_SYNC", "normal")
  local db = box:open { create = true }
  uv.os_unsetenv("PLANDB_SYNC")
  local argv = box.url and postgres.shell(box.url) or { "sqlite3", "-batch", "-bail", "-init", "/dev/null", db.path }
  local shell = box:spawn(argv, { keep_stdin = true })

  return db,
    function()
      shell.stdout = ""
      shell:write(QUERY)
      process.wait_until(function()
        assert(not shell.code, shell.stderr)
        return shell.stdout:sub(-4) == "end\n"
      end, "the view")
      local rows = {}
      for row in shell.stdout:gmatch("[^\n]+|%d") do
        rows[#rows + 1] = row
      end
      return rows
    end
end

return backend
