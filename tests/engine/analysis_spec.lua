local plan = require "support.plan"

local KINDS = { "feeds_into", "blocks", "suggests" }

-- Nested tasks with edges at any depth, some of them done.
local function random_plan(seed)
  math.randomseed(seed)
  local db, ids = plan.new(), {}
  for index = 1, 24 do
    local parent = index > 1 and math.random() < 0.5 and ids[math.random(#ids)] or nil
    ids[index] = db:add({ title = "Task", parent_task_id = parent }).id
  end
  for _ = 1, 40 do
    local ok, failure =
      pcall(db.add_dep, db, ids[math.random(#ids)], ids[math.random(#ids)], { kind = KINDS[math.random(3)] })
    assert(ok or ({ cycle = true, conflict = true, bad_request = true })[failure.code], failure)
  end
  for _ = 1, math.random(0, 5) do
    local ready = db:list { status = "ready" }
    db:complete(ready[math.random(#ready)].id)
  end
  return db
end

-- The open leaves, and for each the set of open tasks that cannot start before it is done.
local function brute_force(db)
  local open, leaves, parents, after, edges = db:list { status = { "pending", "ready" } }, {}, {}, {}, db:edges()
  for _, task in ipairs(open) do
    parents[task.id], leaves[#leaves + 1] = task.parent_task_id, not task.is_composite and task.id or nil
  end
  local function inside(id, outer)
    return id ~= nil and (id == outer or inside(parents[id], outer))
  end
  for _, leaf in ipairs(leaves) do
    after[leaf] = {}
    for _, edge in ipairs(edges) do
      for _, task in ipairs(edge.kind ~= "suggests" and inside(leaf, edge.from) and open or {}) do
        after[leaf][task.id] = inside(task.id, edge.to) or after[leaf][task.id] or nil
      end
    end
  end
  for _, middle in ipairs(leaves) do
    for _, leaf in ipairs(leaves) do
      for id in pairs(after[leaf][middle] and after[middle] or {}) do
        after[leaf][id] = true
      end
    end
  end
  return leaves, after
end

-- For each leaf, the most leaves on one chain that ends just before it, and on one that begins with it.
local function chains(leaves, after)
  local before, from = {}, {}
  for _, leaf in ipairs(leaves) do
    before[leaf], from[leaf] = 0, 1
  end
  for _ = 1, #leaves do
    for _, a in ipairs(leaves) do
      for _, b in ipairs(leaves) do
        if after[a][b] then
          before[b], from[a] = math.max(before[b], before[a] + 1), math.max(from[a], from[b] + 1)
        end
      end
    end
  end
  return before, from
end

local function index(records, key, field)
  local values = {}
  for _, record in ipairs(records) do
    values[record[key]] = field and record[field] or true
  end
  return values
end

describe("analyses of random compound graphs", function()
  it("agree with brute force", function()
    for seed = 1, 40 do
      local db = random_plan(seed)
      local leaves, after = brute_force(db)
      local before, from = chains(leaves, after)
      local longest, counts, hops, lengths = 0, {}, {}, {}
      for _, leaf in ipairs(leaves) do
        longest = math.max(longest, from[leaf])
        for _ in pairs(after[leaf]) do
          counts[leaf] = (counts[leaf] or 0) + 1
        end
        hops[leaf] = before[leaf] > 0 and before[leaf] <= 2 and before[leaf] or nil
        lengths[leaf] = before[leaf] == 0 and from[leaf] or nil
      end
      local path, label = db:critical_path(), "seed " .. seed
      assert.equal(longest, #path, label)
      for step = 2, #path do
        assert.is_true(after[path[step - 1]][path[step]], label)
      end
      assert.same(counts, index(db:bottlenecks().tasks, "task_id", "downstream_count"), label)
      assert.same(hops, index(db:upcoming { depth = 2 }, "id", "hops"), label)
      assert.same(lengths, index(db:chains(), "task_id", "length"), label)
    end
  end)

  it("foretell what finishing a task makes ready", function()
    for seed = 1, 20 do
      local db = random_plan(seed)
      local ready = db:list { status = "ready" }
      while ready[1] do
        local id, was_ready = ready[math.random(#ready)].id, index(ready, "id")
        local foretold, freed = index(db:unlocks(id), "task_id"), {}
        db:complete(id)
        ready = db:list { status = "ready" }
        for _, task in ipairs(ready) do
          freed[task.id] = not was_ready[task.id] or nil
        end
        assert.same(freed, foretold, "seed " .. seed)
      end
    end
  end)
end)

local function diamonds(count)
  local tasks = { { title = "first" } }
  for top = 1, count * 3, 3 do
    tasks[top + 1], tasks[top + 2] = { title = "left", deps = { top } }, { title = "right", deps = { top } }
    tasks[top + 3] = { title = "join", deps = { top + 1, top + 2 } }
  end
  return tasks
end

describe("analyses", function()
  it("find the critical path through 24 diamonds", function()
    local db = plan.new()
    db:add_many { tasks = diamonds(24) }
    assert.equal(49, #db:critical_path())
  end)

  it("find the critical path along a chain of 100,000 #sqlite", function()
    local db, tasks = plan.new(), {}
    for step = 1, 100000 do
      tasks[step] = { title = "link", deps = { step > 1 and step - 1 or nil } }
    end
    local ids = db:add_many({ tasks = tasks }).created
    assert.is_true(table.concat(ids, " ") == table.concat(db:critical_path(), " "))
  end)

  it("count a task once, however many paths lead to it, in a plan of any size", function()
    local db = plan.new()
    local ids = db:add_many({ tasks = diamonds(400) }).created
    local counts = index(db:bottlenecks().tasks, "task_id", "downstream_count")
    for top = 1, 1200, 3 do
      assert.equal(#ids - top, counts[ids[top]])
    end
  end)

  it("name what agents alone cannot finish, by its cause", function()
    local db = plan.new()
    db:add { title = "gone", as = "gone" }
    db:add { title = "left", as = "left", deps = { "gone" } }
    db:add { title = "gate", as = "gate", requires_approval = true }
    db:add { title = "behind", as = "behind", deps = { "gate" } }
    db:add { title = "broken", as = "broken", max_retries = 0 }
    db:cancel("gone")
    db:fail("broken", { error = "no" })
    assert.same({ stranded = { "t-left" }, held = { "t-gate", "t-behind" }, failed = { "t-broken" } }, db:obstructed())
  end)
end)
