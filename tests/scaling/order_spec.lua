-- An order behind many finished steps reads only those that it shows, and counts the others.
local paging = require "plandb.frontends.mcp.paging"
local plan = require "support.plan"
local registry = require "plandb.runtime.registry"
local sandbox = require "support.sandbox"
local steps_so_far = require "sqlite_steps"

-- `t-last`, behind the composite `t-all` of `count` finished steps.
local function fill(db, count, step_at)
  local tasks = { { title = "All", as = "all" }, { title = "Last", as = "last", deps = { 1 } } }
  for index = 1, count do
    local step = step_at(index)
    step.title, step.parent, step.done = "Step", step.parent or 1, step.done ~= false
    tasks[#tasks + 1] = step
  end
  return db, table.move(db:add_many({ tasks = tasks }).created, 3, count + 2, 1, {})
end

local function with_result(index)
  return { result = { files = index } }
end

local function text_of(db, name, task_id, will_cut)
  local data = db:run(name, { task_id = task_id }, will_cut)
  return registry.command(name).render(data, {}), data
end

-- Gives the order that was cut.
local function assert_shown_alike(db, task_id, over_mcp_too)
  local whole_text, whole = text_of(db, "resume", task_id, false)
  local text, cut = text_of(db, "resume", task_id, true)
  assert.equal(whole_text, text)
  if over_mcp_too then
    assert.equal(paging.fit({ offset = 0 }, whole), paging.fit({ offset = 0 }, cut))
  end
  return cut
end

local RESULTS = {
  none = function() end,
  short = function(index)
    return index
  end,
  long = function(index)
    return ("line\n"):rep(index % 300)
  end,
  escaped = function()
    return ("\1"):rep(60)
  end,
  ["one long, then none"] = function(index)
    return index == 2 and ("x"):rep(30000) or nil
  end,
  ["one long, and short ones past the cut"] = function(index)
    return index == 2 and ("x"):rep(30000) or index > 1900 and ("y"):rep(40) or nil
  end,
}

describe("an order that will be cut", function()
  for name, result_at in pairs(RESULTS) do
    it("shows the same as a whole one, with results that are: " .. name, function()
      local db = fill(plan.new(), 2000, function(index)
        return { result = result_at(index) }
      end)
      local handoff = assert_shown_alike(db, "t-last").handoff
      assert.equal(2000, handoff.total)
      assert.is_true(#handoff < 1800)
    end)
  end

  it("shows the same through nested, cancelled and superseded steps, with their artifacts and context", function()
    math.randomseed(tonumber(os.getenv("PLANDB_TEST_SEED")) or 1)
    local db, ids = fill(plan.new(), 2000, function(index)
      local is_group = index <= 50
      return {
        parent = index > 5 and math.random(3) == 1 and 2 + math.random(math.min(index - 1, 50)) or nil,
        done = not is_group and index % 97 ~= 0,
        superseded = not is_group and index % 97 ~= 0 and index % 31 == 0 or nil,
        result = not is_group and index % 97 ~= 0 and ("word "):rep(math.random(0, 20)) or nil,
      }
    end)
    db:transaction(function()
      for index, id in ipairs(ids) do
        if index % 97 == 0 then
          db:cancel(id)
        elseif index % 2 == 0 then
          db:write_artifact(id, "report", "text")
        end
      end
      db:write_artifact("t-last", "draft", "text")
      db:add_dep("t-last", ids[1999])
      db:add_context("What the newest step learnt", { task_id = ids[2000] })
    end)
    local cut = assert_shown_alike(db, "t-last", true)
    assert.is_true(#cut.handoff < cut.handoff.total and #cut.artifacts < cut.artifacts.total)
    assert.equal(1, #cut.relevant_context)
    assert.equal(text_of(db, "show", "t-all", false), (text_of(db, "show", "t-all", true)))
  end)

  it("shows the same to the reviewer of a composite", function()
    local db, ids = fill(plan.new(), 2000, function(index)
      return index < 2000 and with_result(index) or { done = false }
    end)
    db:update("t-all", { requires_review = true })
    db:complete(ids[2000], { agent = "author" })
    db:claim_review()
    assert.equal(2000, assert_shown_alike(db, "t-all").parts.total)
  end)

  it("takes a few of SQLite's steps for each that it only counts, and show takes none #sqlite", function()
    local function cost(name, task_id, will_cut)
      local counts = {}
      for index, size in ipairs { 2000, 3000 } do
        local db = fill(plan.new(), size, with_result)
        local before = steps_so_far()
        db:run(name, { task_id = task_id }, will_cut)
        counts[index] = steps_so_far() - before
      end
      return (counts[2] - counts[1]) / 1000
    end
    local counted, read = cost("resume", "t-last", true), cost("resume", "t-last", false)
    assert(counted < 35 and read > 2 * counted, ("%g steps to count one, and %g to read one"):format(counted, read))
    assert.is_true(cost("show", "t-all", true) < 0.1)
  end)

  it("is whole for --json and for a wrap that is not bundled", function()
    local box = sandbox.with_project()
    fill(box:open(), 2000, with_result)
    local text = box:ok("go")
    assert.matches("%[cut: %d+ of 2000 shown", text)
    assert.equal(2000, #box:json("resume").handoff)
    box:write(
      box.env.XDG_CONFIG_HOME .. "/plandb/plugins/count.lua",
      [[require("plandb").wrap("resume", function(inner, db, args)
          local order = inner(db, args)
          io.stderr:write(#order.handoff)
          return order
        end)]]
    )
    local wrapped = box:run("resume")
    assert.same({ text, "2000" }, { wrapped.stdout, wrapped.stderr })
  end)
end)
