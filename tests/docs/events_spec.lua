local cli = require "support.cli"
local faults = require "support.faults"
local plan = require "support.plan"
local plandb = require "plandb"
local sandbox = require "support.sandbox"

local PAGE = plandb.files.read("docs/events.md")

-- The fields of each type's payload, by the page.
local function documented()
  local types = {}
  for name, payload in PAGE:match("## Types(.-)\n## "):gmatch("\n| `([%w_]+)` |[^|]*|([^|]*)|") do
    types[name] = {}
    for field in payload:gmatch("`([%w_]+)`") do
      types[name][field] = true
    end
  end
  return types
end

local function sorted_keys(set)
  local keys = plandb.json.keys(set)
  table.sort(keys)
  return keys
end

local function report_in_every_way(db)
  local task = db:add { title = "Work", max_retries = 9 }
  db:claim(task, { force = true })
  db:start(task, { force = true })
  db:heartbeat(task, { force = true })
  db:progress(task, 5, { note = "so far", force = true })
  db:ask("May I?", { task_id = task.id, force = true })
  db:answer(task, "Yes", { agent = "boss" })
  db:pause(task, { progress = 6, note = "later", force = true })
  db:claim(task)
  db:release(task, { reason = "why", force = true })
  db:claim(task, { lease = 1 })
  db.now = db.now + 2000
  db:sweep()
  db:claim(task)
  db:fail(task, "broke", { force = true })
  db:retry(task)
  db:claim(task)
  db:complete(task, { partial = true, force = true })
  db:add { title = "More", parent_task_id = task.id, done = true }
  db:add { title = "Yet more", parent_task_id = task.id }
end

local function pass_every_gate(db)
  db:approve(db:add { title = "Risky", requires_approval = true }, { agent = "boss", comment = "fine" })
  local task = db:add { title = "Reviewed", requires_review = true }
  db:claim(task)
  db:complete(task, { gate = "test", partial = true, force = true })
  db:claim_review(task, { agent = "critic" })
  db:release(task, { agent = "critic", review = 1, reason = "tired" })
  db:claim_review(task, { agent = "critic" })
  db:approve(task, { agent = "critic", review = 2 })
  db:keep_at_gate(task, { reason = "slow" })
  db:send_back(task, "red")
  local gated = db:add { title = "Gated" }
  db:complete(gated, { gate = "test" })
  db:pass_gate(gated)
  db:complete(db:add { title = "Left" }, { gate = "test" })
  db:require_plugin("test")
  db:drop_plugin("test")
end

local function change_the_plan(db)
  local first, second = db:add { title = "First" }, db:add { title = "Second" }
  db:update(first, { priority = 1 })
  db:add_dep(second, first)
  db:remove_dep(second, first)
  db:amend(first, "Mind this")
  db:split(first, { tasks = { { title = "A" }, { title = "B" } } })
  for _, operation in ipairs { "decompose", "replan", "pivot" } do
    db[operation](db, second, { tasks = { { title = operation } } })
  end
  db:cancel(db:claim())
  db:remove_note(db:edit_note(db:note(first, "A note").id, "Another").id)
  local mistake = db:add { title = "Mistake" }
  db:move(mistake, { parent_task_id = second.id })
  db:defer(mistake, { wake_at = db.now + 1 })
  db:delete(db:add { title = "Needless" })
  db:reopen(db:add { title = "Wrong", done = true }, { reason = "why" })
  db:write_artifact(first, "log", "bytes")
  db:prune(db:add_context("A fact").id)
  db:register_agent("ana")
  db:ack(db:send("ana", "Hello").id, { agent = "ana" })
  db:cancel_message(db:send("ana", "Never mind").id)
  db:deregister_agent("ana")
  db:merge {
    tasks = { { id = "t-old", title = "Old", status = "done" }, { id = "t-bad", title = "Bad", status = "failed" } },
    events = { { task = 1, event_type = "closed", payload = { by = "ana" } } },
  }
  db:repair()
  db:signal(db:add { title = "Flow", flow = "race" }, "go")
end

describe("the page on events", function()
  it("lists the types that a hook may follow", function()
    local known = { cli.words((require "plandb.runtime.plugins.event_types")) }
    table.sort(known)
    assert.same(known, sorted_keys(documented()))
  end)

  it("lists every type that the engine's source names", function()
    local types = documented()
    for _, path in ipairs(plandb.files.list("src/engine")) do
      for call in plandb.files.read(path):gmatch("record_event[_by]*(%b())") do
        for name in call:sub(2):gsub("%b()", ""):gmatch('"(%l+_[%l_]+)"') do
          assert.is_table(types[name], name .. " in " .. path)
        end
      end
    end
  end)

  it("has each type with the fields that it is recorded with", function()
    local db, types, unseen = plan.new(), documented(), documented()
    report_in_every_way(db)
    pass_every_gate(db)
    change_the_plan(db)
    require("plandb.services.outage").new(db, "model", "model", 60):extend({ cause = "overloaded" }, false)
    require("plandb.services.halt").record(db, "unable", { message = "no program" })
    db:update_project { status = "archived" }
    for _, event in ipairs(db:events()) do
      for field in pairs(event.payload or {}) do
        assert.is_true(types[event.event_type][field], field .. " of " .. event.event_type)
      end
      unseen[event.event_type] = nil
    end
    assert.same({ "plan_restored", "tick" }, sorted_keys(unseen))
  end)

  it("has a plugin, and a test of it that busted passes", function()
    local box = sandbox.new(false)
    for block in PAGE:gmatch("```lua\n(.-)```") do
      box:write(block:match("^%-%- (%S+)"), block)
    end
    box:write("spec/twice_spec.lua", box:read("spec/follow_up_spec.lua")) -- busted loads the module again for each file
    box:write(box.env.XDG_CONFIG_HOME .. "/plandb/plugins/own.lua", "error('a personal plugin was loaded')")
    local env = { LUA_CPATH_5_4 = package.cpath, LD_PRELOAD = faults.sanitizer(box) }
    local done = box:spawn({ "busted", "--lua=lua5.4" }, { env = env }):wait()
    assert.matches("%d successes / 0 failures / 0 errors", done.stdout .. done.stderr)
    assert.equal(0, done.code)
  end)
end)
