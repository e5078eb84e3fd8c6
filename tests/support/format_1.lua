-- Sandboxes whose plan is still in format 1, with the rows of tests/store/format-1.db.
local cli = require "support.cli"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local uv = require "luv"

local format_1 = {}

local KEYS =
  { projects = "seq", tasks = "seq", task_notes = "seq", context_entries = "seq", messages = "seq", events = "id" }

function format_1.in_file()
  local box = sandbox.new(false)
  assert(uv.fs_copyfile(sandbox.checkout .. "/tests/store/format-1.db", box:path(".plandb.db")))
  cli.set_clock(box, 1)
  return box
end

local function inserts(file, name)
  local columns = name == "search_index" and "rowid, title, body" or "*"
  local query = ("SELECT %s FROM %s"):format(columns, name)
  local sql = file:spawn({ "sqlite3", "-header", ".plandb.db", ".mode insert " .. name, query }):wait().stdout
  return (sql:gsub("X'(%x*)'", "'\\x%1'"):gsub("char%(10%)", "chr(10)"))
end

function format_1.on_server()
  local file, box = format_1.in_file(), sandbox.new(postgres.new_url())
  local migration <close> = assert(io.open(sandbox.checkout .. "/src/store/postgres/migrations/001.sql"))
  local script = { migration:read("a"), "UPDATE plandb_format SET version = 1;" }
  for name in script[1]:gmatch("CREATE TABLE ([%w_]+)") do
    if name ~= "plandb_format" then
      table.insert(script, inserts(file, name))
    end
  end
  for name, key in pairs(KEYS) do
    table.insert(
      script,
      ("SELECT setval(pg_get_serial_sequence('%s', '%s'), max(%s)) FROM %s;"):format(name, key, key, name)
    )
  end
  box:sql(table.concat(script, "\n"))
  cli.set_clock(box, 1)
  return box
end

local function released_columns(name)
  local schema <close> = assert(io.open(sandbox.checkout .. "/src/store/sqlite/migrations/001.sql"))
  local columns = {}
  for column in schema:read("a"):match("CREATE TABLE " .. name .. " (%b())"):gmatch("\n  ([%l%d_]+) ") do
    table.insert(columns, column)
  end
  return table.concat(columns, ", ")
end

-- Every row of some tables that the upgrade must leave as they are, though it may add columns.
function format_1.rows(box)
  local queries = {}
  for name in ("tasks dependencies queue task_notes artifacts asks agents messages plugin_data events"):gmatch("%S+") do
    table.insert(queries, ("SELECT %s FROM %s ORDER BY 1, 2, 3"):format(released_columns(name), name))
  end
  return box:sql(table.concat(queries, ";"))
end

-- What each operation of plandb 1.0.0 runs before it changes anything: one of these, word for word.
format_1.ENTER_PROJECT = "SELECT id, name, description, status, metadata, created_at, updated_at, seq, pending, ready,"
  .. " claimed, running, in_review, failed, done, done_partial, cancelled FROM projects WHERE id = %s"
format_1.CREATE_PROJECT = "INSERT INTO projects (id, name, description, status, metadata, created_at, updated_at,"
  .. " pending, ready, claimed, running, in_review, failed, done, done_partial, cancelled)"
  .. " VALUES ('p-old', 'old', NULL, 'active', NULL, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0)"

return format_1
