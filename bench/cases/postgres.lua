-- PostgreSQL, on a cluster of its own with the default durability: flat steps, round trips, and throughput.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"
local uv = require "luv"

local SECONDS, TASKS_FOR_THROUGHPUT = 3, 16000

local function cluster(words)
  return harness.shell("sh tests/support/cluster.sh " .. words):match("[^\n]*")
end

-- Without autovacuum nothing is ever analysed, which is the planner's worst case.
local bin, folder = cluster("bin"), cluster("new 'autovacuum = off'")
local _ <close> = setmetatable({}, {
  __close = function()
    cluster(("remove '%s'"):format(folder))
  end,
})
local server, schemas = harness.shell(("cat '%s/url'"):format(folder)):match("%S+"), 0

local function sql(url, query)
  return harness.shell(("'%s/psql' -XAtq -v ON_ERROR_STOP=1 -d '%s' -c '%s'"):format(bin, url, query))
end

---@return string url
local function new_schema()
  schemas = schemas + 1
  sql(server, "CREATE SCHEMA s" .. schemas)
  return ("%s?options=-csearch_path%%3Ds%d"):format(server, schemas)
end

---@param db plandb.Database
local function step(db)
  assert(db:run("done", { next = true, result = { files = 3 } }).next.task)
end

---A connection that made its statements' plans while the tables were tiny, and then saw them grow to `size`.
---@param size integer
---@return plandb.Database
local function grown(size)
  local db = plandb.open(new_schema(), { create = true, agent = "a2" })
  db:create_project("bench")
  plans.add(db, 30, plans.layered_task)
  db:run("go", {})
  for _ = 1, 25 do
    step(db)
  end
  plans.add(db, size, plans.layered_task)
  return db
end

local function report_flatness(large, small)
  local large_step, small_step = plans.step(large.path), plans.step(small.path)
  harness.ratio("done --next, straight after the import: 100,000 tasks / 1,000", large_step, small_step, 1.2, 50)
  large:pause { agent = "a1" } -- or the steps below would end up waiting for its task
  small:pause { agent = "a1" }
  local times = { [large] = {}, [small] = {} }
  for index = 1, 200 do
    for db, list in pairs(times) do
      list[index] = harness.time(function()
        step(db)
      end)
    end
  end
  local a, b = harness.quantile(times[large], 0.5), harness.quantile(times[small], 0.5)
  harness.report("a step on a lasting connection: 100,000 tasks / 1,000", a / b, { at_most = 1.2 }, harness.in_ms(a, b))
end

---Runs plandb once for each list of words, all at once.
---@param commands string[][]
local function run_all(commands)
  local running, failed = #commands, false
  for _, args in ipairs(commands) do
    local child
    child = assert(uv.spawn(harness.binary, { args = args, stdio = { nil, nil, 2 } }, function(code)
      running, failed = running - 1, failed or code ~= 0
      child:close()
    end))
  end
  while running > 0 do
    uv.run("once")
  end
  assert(not failed, "a worker failed") -- not in the callback, where an error would exit and leave the cluster running
end

---It stops after a number of seconds, or of steps, or when no task is left.
local WORKER = [[
  local db = require("plandb").open()
  local steady = require("plandb.native.system").steady
  if not db:run("go", {}).task then return end
  local deadline = steady() + %d
  for _ = 1, %d do
    if not db:run("done", { next = true, result = { files = 3 } }).next.task or steady() > deadline then break end
  end]]

local function report_round_trips(url)
  local proxy = dofile("tests/support/proxy.lua")(url)
  local function count(agent, ...)
    proxy.round_trips = 0
    run_all { { "--db", proxy.url, "--agent", agent, ... } }
    return proxy.round_trips
  end
  count("a1", "go")
  harness.report("round trips of done --next, connecting included", count("a1", "done", "--next"))
  local few, many = count("a3", "run", "-e", WORKER:format(600, 10)), count("a4", "run", "-e", WORKER:format(600, 50))
  harness.report("round trips of a step on a lasting connection", (many - few) / 40)
  proxy.close()
end

---@return number steps a second
local function throughput(workers, projects)
  local url, commands = new_schema(), {}
  local db <close> = plandb.open(url, { create = true })
  for project = 1, projects do
    local inside = db:with { project = db:create_project("p" .. project).id }
    plans.add(inside, TASKS_FOR_THROUGHPUT // projects, function(index)
      return { title = "Task " .. index }
    end)
  end
  local script = WORKER:format(SECONDS, math.maxinteger)
  for index = 1, workers do
    commands[index] = { "--db", url, "--agent", "w" .. index, "--project", "p" .. (index - 1) % projects + 1 }
    table.move({ "run", "-e", script }, 1, 3, 7, commands[index])
  end
  run_all(commands)
  return tonumber(sql(url, "SELECT count(completed_at) * 1000.0 / (max(completed_at) - min(claimed_at)) FROM tasks"))
end

---The least that any queue does: one transaction that takes a row and marks it.
---@return number jobs a second
local function bare_queue(workers)
  local url, script = new_schema(), harness.new_folder() .. "/queue.sql"
  sql(
    url,
    "CREATE TABLE jobs AS SELECT generate_series(1, 100000) AS id, false AS done;"
      .. "ALTER TABLE jobs ADD PRIMARY KEY (id); CREATE INDEX ON jobs (id) WHERE NOT done; ANALYZE jobs"
  )
  local file <close> = assert(io.open(script, "w"))
  file:write("UPDATE jobs SET done = true WHERE id =")
  file:write(" (SELECT id FROM jobs WHERE NOT done ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED)"):flush()
  local each = TASKS_FOR_THROUGHPUT // workers
  local command = ("'%s/pgbench' -n -M prepared -c %d -t %d -f '%s' '%s'"):format(bin, workers, each, script, url)
  return tonumber(harness.shell(command):match("tps = ([%d.]+)"))
end

do
  local large <close>, small = grown(100000), grown(1000)
  report_flatness(large, small)
  report_round_trips(small.path)
  small:close()
end

for _, workers in ipairs { 1, 8, 64 } do
  local bare = bare_queue(workers)
  for _, projects in ipairs(workers == 1 and { 1 } or { 1, 8 }) do
    local steps = throughput(workers, projects)
    local what = ("steps a second: %d workers, %d projects"):format(workers, projects)
    harness.report(what, steps, nil, ("%.2f of a bare SKIP LOCKED queue's %.0f"):format(steps / bare, bare))
  end
end
