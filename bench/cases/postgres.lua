-- PostgreSQL, on a cluster of its own with the default durability: flat steps, round trips, and throughput.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"
local uv = require "luv"

local new_proxy = dofile("tests/support/proxy.lua")

local SECONDS, TASKS_FOR_THROUGHPUT, DELAY_MS = 3, 16000, 10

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

---@param what string
---@param large plandb.Database
---@param small plandb.Database
local function compare_steps(what, large, small)
  local times = { [large] = {}, [small] = {} }
  for index = 1, 200 do
    for db, list in pairs(times) do
      list[index] = harness.time(function()
        step(db)
      end)
    end
  end
  local a, b = harness.quantile(times[large], 0.5), harness.quantile(times[small], 0.5)
  harness.report(what .. ": 100,000 tasks / 1,000", a / b, { at_most = 1.2 }, harness.in_ms(a, b))
end

local function report_flatness(large, small)
  local large_step, small_step = plans.step(large.path), plans.step(small.path)
  harness.ratio("done --next, straight after the import: 100,000 tasks / 1,000", large_step, small_step, 1.2, 50)
  large:pause { agent = "a1" } -- or the steps below would end up waiting for its task
  small:pause { agent = "a1" }
  compare_steps("a step on a lasting connection", large, small)
  sql(server, "ANALYZE")
  local new_large <close> = plandb.open(large.path, { agent = large.agent })
  local new_small <close> = plandb.open(small.path, { agent = small.agent })
  compare_steps("the same on a new one, after ANALYZE", new_large, new_small)
end

---Runs a program once for each list of words, all at once. Their input ends when all have printed something.
---@param binary string
---@param commands string[][]
---@param at_barrier? function called then
local function run_all(binary, commands, at_barrier)
  local running, silent, failed, inputs = #commands, #commands, false, {}
  for index, args in ipairs(commands) do
    local output, child = uv.new_pipe(), nil
    inputs[index] = uv.new_pipe()
    child = assert(uv.spawn(binary, { args = args, stdio = { inputs[index], output, 2 } }, function(code)
      running, failed = running - 1, failed or code ~= 0
      child:close()
    end))
    local has_printed = false
    output:read_start(function(_, bytes)
      silent, has_printed = silent - (has_printed and 0 or 1), true
      if not bytes then
        output:close()
      end
    end)
  end
  while silent > 0 do
    uv.run("once")
  end
  if at_barrier then
    at_barrier()
  end
  for _, input in ipairs(inputs) do
    input:close()
  end
  while running > 0 do
    uv.run("once")
  end
  assert(not failed, "a worker failed") -- not in the callback, where an error would exit and leave the cluster running
end

---It connects and takes some steps, waits at the barrier, and goes on for a number of seconds or of steps.
local WORKER = [[
  local db = require("plandb").open()
  local steady = require("plandb.native.system").steady
  local function step() assert(db:run("done", { next = true, result = { files = 3 } }).next.task) end
  assert(db:run("go", {}).task)
  for _ = 1, %d do step() end
  print("ready"); io.flush(); io.read("a")
  local deadline = steady() + %d
  for _ = 1, %d do
    step()
    if steady() > deadline then break end
  end]]

local function report_round_trips(url)
  local proxy, steps = new_proxy(url), 40
  local function reset()
    proxy.round_trips, proxy.under_lock = 0, 0
  end
  run_all(harness.binary, { { "--db", proxy.url, "--agent", "a1", "go" } })
  reset()
  run_all(harness.binary, { { "--db", proxy.url, "--agent", "a1", "done", "--next" } })
  harness.report("round trips of done --next, connecting included", proxy.round_trips)
  run_all(harness.binary, { { "--db", proxy.url, "--agent", "a3", "run", "-e", WORKER:format(1, 600, steps) } }, reset)
  harness.report("round trips of a step on a lasting connection", proxy.round_trips / steps, { at_most = 10 })
  harness.report("of those, under the project's lock", proxy.under_lock / steps, { at_most = 5 })
  proxy.close()
end

local FILL = [[
  local db, tasks = require("plandb").open(nil, { create = true }), {}
  for index = 1, %d do tasks[index] = { title = "Task " .. index } end
  for project = 1, %d do db:add_many { project = db:create_project("p" .. project).id, tasks = tasks } end]]

---@param binary string
---@param setup {workers: integer, projects: integer, is_far?: boolean}
---@return number steps a second
local function throughput(binary, setup)
  local url, commands = new_schema(), {}
  local tasks = (setup.is_far and 2000 or TASKS_FOR_THROUGHPUT) // setup.projects
  run_all(binary, { { "--db", url, "run", "-e", FILL:format(tasks, setup.projects) } })
  local proxy = setup.is_far and new_proxy(url)
  -- The server plans a statement anew the first five times.
  local script = WORKER:format(6, SECONDS, math.maxinteger)
  for index = 1, setup.workers do
    local project = "p" .. (index - 1) % setup.projects + 1
    local place = proxy and proxy.url or url
    commands[index] = { "--db", place, "--agent", "w" .. index, "--project", project, "run", "-e", script }
  end
  local start
  run_all(binary, commands, function()
    start = tonumber(sql(url, "SELECT max(completed_at) FROM tasks"))
    if proxy then
      proxy.delay_ms = DELAY_MS
    end
  end)
  if proxy then
    proxy.close()
  end
  local rate =
    "SELECT (count(*) - 1) * 1000.0 / (max(completed_at) - min(completed_at)) FROM tasks WHERE completed_at > "
  return tonumber(sql(url, rate .. start))
end

---@param what string
---@param setup table
---@param at_least number
---@return number steps a second
local function report_gain(what, setup, at_least)
  local now, before = throughput(harness.binary, setup), throughput(harness.released() .. "/plandb", setup)
  harness.report(what .. " / 1.0.0's", now / before, { at_least = at_least }, ("%.1f / %.1f"):format(now, before))
  return now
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
  local what = ("steps a second: %d workers"):format(workers)
  local steps, bare = report_gain(what, { workers = workers, projects = 1 }, 1.5), bare_queue(workers)
  harness.report(what .. " / a bare SKIP LOCKED queue's", steps / bare, nil, ("%.0f / %.0f"):format(steps, bare))
  if workers > 1 then
    harness.report(what .. ", on 8 projects", throughput(harness.binary, { workers = workers, projects = 8 }))
  end
end

for _, workers in ipairs { 1, 8 } do
  local what = ("steps a second: %d workers, %d ms away"):format(workers, DELAY_MS)
  report_gain(what, { workers = workers, projects = 1, is_far = true }, 2)
end
