-- What the critical-path router adds to a claim on 100,000 tasks, on each store.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"

local SIZE, WIDTH = 100000, 500 -- wider than all the claims that stay open

local folder = plans.folder_with("critical-path")

---@param db plandb.Database
local function fill(db)
  plans.add(db, SIZE, function(index)
    local task = { title = "Task", as = index == SIZE and "last" or nil }
    task.deps = index > WIDTH and { index - WIDTH, (index - 1) // WIDTH * WIDTH - WIDTH + 1 + index % WIDTH } or nil
    return task
  end)
end

---@param path string
---@param words string
---@return string # a command line that runs where the plugin is
local function command(path, words)
  return ("env -C '%s' %s"):format(folder, plans.command(path, words))
end

---@param what string
---@param line string
local function report_once(what, line)
  harness.report(
    what,
    harness.time(function()
      harness.shell(line)
    end)
  )
end

---@param store string
---@param routed string
---@param plain string
local function measure(store, routed, plain)
  report_once(store .. ": seconds of the first go, which measures every chain", command(routed, "go --agent a1"))
  harness.shell(command(plain, "--no-plugins go --agent a1"))
  for _, words in ipairs { "done --next --agent a1", "go --agent a2" } do
    local what = ("%s: %s, as a process / plain"):format(store, words:match("^(.-) %-%-agent"))
    harness.ratio(what, command(routed, words), command(plain, "--no-plugins " .. words), 2, 100)
  end

  local script = require("luv").cwd() .. "/bench/scripts/take_turns.lua"
  local times = harness.shell(("cd '%s' && lua5.4 '%s' '%s' '%s'"):format(folder, script, routed, plain)):gmatch("%S+")
  for _, name in ipairs { "go", "done --next" } do
    local a, b = tonumber(times()), tonumber(times())
    harness.report(
      ("%s: %s, on a lasting handle / plain"):format(store, name),
      a / b,
      { at_most = 2 },
      harness.in_ms(a, b)
    )
  end

  harness.shell(command(routed, "add Later --dep last"))
  report_once(store .. ": seconds of go after an add at the far end", command(routed, "go --agent a2"))
end

measure("SQLite", plans.new(fill, folder), plans.new(fill, folder))

local cluster = harness.shell("sh tests/support/cluster.sh new 'autovacuum = off'"):match("[^\n]*")
local _ <close> = setmetatable({}, {
  __close = function()
    harness.shell(("sh tests/support/cluster.sh remove '%s'"):format(cluster))
  end,
})

---@param schema string
---@return string url
local function on_postgres(schema)
  local server = harness.shell(("cat '%s/url'"):format(cluster)):match("%S+")
  local bin = harness.shell("sh tests/support/cluster.sh bin"):match("[^\n]*")
  harness.shell(("'%s/psql' -Xq -d '%s' -c 'CREATE SCHEMA %s'"):format(bin, server, schema))
  local db <close> = plandb.open(("%s?options=-csearch_path%%3D%s"):format(server, schema), { create = true })
  db:create_project("bench")
  fill(db)
  return db.path
end

measure("PostgreSQL", on_postgres("routed"), on_postgres("plain"))
