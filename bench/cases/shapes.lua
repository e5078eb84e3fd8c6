-- One step of the loop in very large plans, of the shapes that would tempt a scan.
local harness = require "harness"
local plans = require "plans"

local OWN = 1000 -- more tasks than a case's steps use up

harness.ratio(
  "done --next: 1,000,000 tasks / 1,000",
  plans.step(plans.layered(1000000)),
  plans.step(plans.layered(1000)),
  1.2
)

---@param what string
---@param fill fun(db: plandb.Database, size: integer)
local function flat(what, fill)
  local steps = {}
  for index, size in ipairs { 100000, 1000 } do
    steps[index] = plans.step(plans.new(function(db)
      fill(db, size)
    end))
  end
  harness.ratio(("done --next %s: 100,000 / 1,000"):format(what), steps[1], steps[2], 1.2)
end

flat("under one composite", function(db, size)
  plans.add(db, size + 1, function(index)
    return { title = "Task", parent = index > 1 and 1 or nil }
  end)
end)

flat("in a scope, behind ready tasks", function(db, size)
  plans.add(db, size + 1 + OWN, function(index)
    return { title = "Task", as = index == size + 1 and "scope" or nil, parent = index > size + 1 and size + 1 or nil }
  end)
  db:set_scope("scope", { agent = "a1" })
end)

flat("behind another agent's tasks", function(db, size)
  plans.add(db, size + OWN, function(index)
    return { title = "Task", assignee = index <= size and "other" or nil }
  end)
end)

flat("under an ancestor's notes", function(db, size)
  plans.add(db, 1 + OWN, function(index)
    return { title = "Task", as = index == 1 and "all" or nil, parent = index > 1 and 1 or nil }
  end)
  db:transaction(function()
    for index = 1, size do
      db:note("all", "Note " .. index)
    end
  end)
end)

local DEEPEST = 63 -- ancestors, of a task at the limit of nesting

---@param bytes integer of each ancestor's description
---@return string command
local function go_at_the_deepest(bytes)
  local path = plans.new(function(db)
    plans.add(db, DEEPEST + OWN, function(index)
      local description = index <= DEEPEST and ("word "):rep(bytes // 5) or nil
      return { title = "Task", description = description, parent = index > 1 and math.min(index - 1, DEEPEST) or nil }
    end)
  end)
  return plans.command(path, "go --agent a1")
end

harness.ratio("go under 63 descriptions: 1 MiB / 20 KB each", go_at_the_deepest(1 << 20), go_at_the_deepest(20000), 1.2)

local STEPS = 50000

local behind = plans.new(function(db)
  plans.add(db, 1 + STEPS + OWN, function(index)
    if index > 1 + STEPS then
      return { title = "Task", deps = { 1 } }
    end
    return index == 1 and { title = "All" } or { title = "Step", parent = 1, done = true, result = { files = index } }
  end)
end)
local text, whole = plans.command(behind, "go --agent a1"), plans.command(behind, "go --json --agent a1")
harness.ratio("go behind 50,000 finished steps: its text / all of it as JSON", text, whole, 0.2, 9)
harness.report("resident MB for that text", (harness.peak_memory(text)))
