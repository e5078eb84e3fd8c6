-- PLANDB_TEST_SEED and PLANDB_TEST_STEPS choose another run. A whole one goes on until it has met every case.
local Walk = require "model.walk"
local cleanup = require "support.cleanup"
local operations = require "model.operations"

local USUAL_STEPS, STEPS_PER_PLAN, LINES_SHOWN = 2500, 125, 30

local function setting(name, default)
  return assert(math.tointeger(os.getenv(name) or default), name .. " must be a whole number")
end

local function never_seen(seen)
  local wanted, missing = { "dry run", "commit", "rollback" }, {}
  for _, operation in ipairs(operations) do
    table.insert(wanted, operation.name)
    wanted[#wanted + 1] = operation.previewed and "what-if " .. operation.name or nil
    for _, reason in ipairs(operation.refusals or {}) do
      table.insert(wanted, operation.name .. ": " .. reason)
    end
  end
  for _, event in ipairs(wanted) do
    missing[#missing + 1] = not seen[event] and event or nil
  end
  return missing
end

describe("the engine", function()
  it("agrees with a plain model, the readiness view and its own audit after every random operation", function()
    local seed, steps = setting("PLANDB_TEST_SEED", 1), setting("PLANDB_TEST_STEPS", USUAL_STEPS)
    local log, seen, walk = {}, {}, nil
    math.randomseed(seed)
    for step = 1, steps >= USUAL_STEPS and steps * 4 or steps do
      local missing = step > steps and never_seen(seen) or {}
      if step > steps and not missing[1] then
        break
      end
      if step % STEPS_PER_PLAN == 1 then
        cleanup.run()
        walk = Walk.new(log, seen)
      end
      local ok, failure = pcall(walk.step, walk, missing)
      if not ok then
        local recent = table.concat(log, "\n", math.max(1, #log - LINES_SHOWN))
        error(
          ("PLANDB_TEST_SEED=%d PLANDB_TEST_STEPS=%d\n%s\n%s"):format(seed, math.min(step, steps), recent, failure),
          0
        )
      end
    end
    if steps >= USUAL_STEPS then
      assert.same({}, never_seen(seen), ("PLANDB_TEST_SEED=%d never came to these"):format(seed))
    end
  end)
end)
