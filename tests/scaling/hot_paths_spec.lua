-- A scan on a hot path shows as more of SQLite's instructions in a larger plan. Unlike time, that count is exact.
local plan = require "support.plan"
local steps_so_far = require "sqlite_steps"

local SMALL, LARGE = 100, 2000

local function add(db, count, task_at)
  local tasks = {}
  for index = 1, count do
    tasks[index] = task_at(index)
    tasks[index].title = tasks[index].title or "Task"
  end
  return db:add_many({ tasks = tasks }).created
end

local function layered(index)
  return { deps = index > 10 and { index - 10, index - 9 } or nil }
end

-- Reading each further row even once would take thousands of instructions.
local function assert_flat(build, ...)
  local small, large = plan.new():with { agent = "a1" }, plan.new():with { agent = "a1" }
  build(small, SMALL)
  build(large, LARGE)
  for position, hot_path in ipairs { ... } do
    local counts = {}
    for index, db in ipairs { small, large } do
      hot_path(db) -- the first call also reads the schema, and prepares its statements
      local before = steps_so_far()
      hot_path(db)
      counts[index] = steps_so_far() - before
    end
    local growth = ("hot path %d took %d instructions, and then %d"):format(position, counts[1], counts[2])
    assert(counts[1] > 0 and counts[2] <= counts[1] + (LARGE - SMALL) // 4, growth)
  end
end

local function step(args)
  return function(db)
    assert(db:run("go", args).task, "no task was ready")
    db:run("done", { result = { ok = true } })
  end
end

local SHAPES = {
  ["layers"] = function(db, size)
    add(db, size, layered)
  end,
  ["one composite"] = function(db, size)
    local parent = db:add { title = "All" }
    add(db, size, function()
      return { parent = parent.id }
    end)
  end,
  ["an ancestor with many notes"] = function(db, size)
    local parent = db:add { title = "All", description = "Do it all" }
    add(db, 10, function()
      return { parent = parent.id }
    end)
    db:transaction(function()
      for index = 1, size do
        db:note(parent, "Note " .. index)
      end
    end)
  end,
  ["a scope that holds everything"] = function(db, size)
    local parent = db:add { title = "All" }
    add(db, size, function()
      return { parent = parent.id }
    end)
    db:set_scope(parent.id)
  end,
  ["a small scope behind other ready tasks"] = function(db, size)
    local ids = add(db, size + 11, function(index)
      return { parent = index > size + 1 and size + 1 or nil }
    end)
    db:set_scope(ids[size + 1])
  end,
  ["tasks behind those of another agent"] = function(db, size)
    add(db, size + 10, function(index)
      return { assignee = index <= size and "other" or nil }
    end)
  end,
  ["a long history of tasks on the same file"] = function(db, size)
    add(db, size + 10, function(index)
      return { done = index <= size, files = { "README.md" } }
    end)
  end,
  ["many tasks held by others"] = function(db, size)
    add(db, size + 10, function()
      return {}
    end)
    for index = 1, size do
      db:claim { agent = "other" .. index }
    end
  end,
  ["much context and unread mail"] = function(db, size)
    add(db, 10, function()
      return { title = "Tune the cache" }
    end)
    db:transaction(function()
      for index = 1, size do
        db:add_context("The cache holds entry " .. index)
        db:send("a1", "Hello", { agent = "other" })
      end
    end)
  end,
}

local function done_next(db)
  local _ = db:held()[1] or db:run("go")
  assert(db:run("done", { next = true }).next.task)
end

local function add_two(db)
  db:run("add", { title = "Two", deps = { db:run("add", { title = "One" }).id } })
end

local function status(db)
  db:run("status")
end

describe("SQLite's work #sqlite", function()
  for shape, build in pairs(SHAPES) do
    it("for go, done, add and status does not grow with " .. shape, function()
      assert_flat(build, step(), done_next, add_two, status)
    end)
  end

  it("does not grow when claiming by kind or tag", function()
    local function build(db, size)
      add(db, size + 10, function(index)
        return index > size and { kind = "test", tags = { "api" } } or {}
      end)
    end
    assert_flat(build, step { kind = "test" }, step { tag = "api" })
  end)

  it("does not grow for a reviewer, however much awaits review", function()
    assert_flat(function(db, size)
      local ids = add(db, size + 110, function()
        return { requires_review = true }
      end)
      db:transaction(function()
        for _, id in ipairs(ids) do
          db:complete(id, { agent = "author" })
        end
      end)
    end, function(db)
      assert(db:outlook({ review = true }).reason == "ready")
      local task = db:run("go", { review = true }).task
      db:run("task heartbeat")
      db:run("task approve", { task_id = task.id })
    end)
  end)

  it("does not grow when many open tasks declare the files of one that is done", function()
    assert_flat(function(db, size)
      add(db, size, function()
        return { files = { "shared.c" } }
      end)
    end, function(db)
      db:claim()
      db:run("done", { files = { "shared.c" } })
    end)
  end)

  it("does not grow when a task is put into the head of a long chain", function()
    assert_flat(function(db, size)
      add(db, size, function(index)
        return { as = "link" .. index, deps = index > 1 and { index - 1 } or nil }
      end)
    end, function(db)
      db:add { title = "Part", parent = "link2", deps = { db:add({ title = "Aside" }).id } }
    end)
  end)

  it("does not grow for heartbeats, sending or the inbox", function()
    assert_flat(SHAPES["much context and unread mail"], function(db)
      local _ = db:held()[1] or db:claim()
      db:run("task heartbeat")
      db:run("msg send", { to = "other", text = "Hello" })
      db:run("msg ack", { message_id = db:run("msg inbox", { limit = 5 })[1].id })
    end)
  end)

  it("does grow for a command that reads the whole plan, so these tests can tell", function()
    assert.has_error(function()
      assert_flat(SHAPES.layers, function(db)
        db:count { kind = "none" }
      end)
    end)
  end)
end)
