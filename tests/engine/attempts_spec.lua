local steps = require "support.steps"

local function assert_delays(fields, delays)
  local db = steps.plan { fields }
  db:claim()
  for _, delay in ipairs(delays) do
    db:fail("a", "broken")
    db.now = db.now + delay - 1
    assert.is_nil(db:claim())
    db.now = db.now + 1
    assert.equal("t-a", db:claim().id)
  end
  assert.is_nil(db:fail("a", "broken").retry_at)
end

describe("attempts", function()
  it("are three by default", function()
    assert_delays({ "a" }, { 1000, 2000 })
  end)

  for backoff, delays in pairs { fixed = { 50, 50, 50 }, linear = { 50, 100, 150 }, exponential = { 50, 100, 200 } } do
    it("are spaced by a back-off that is " .. backoff, function()
      assert_delays({ "a", max_retries = 3, retry_backoff = backoff, retry_delay_ms = 50 }, delays)
    end)
  end

  it("are never backed off past an hour", function()
    assert_delays({ "a", retry_delay_ms = 40 * steps.MINUTE }, { 40 * steps.MINUTE, 60 * steps.MINUTE })
  end)

  it("go on after the last only by hand, with the earlier errors shown", function()
    local db = steps.plan { { "a", max_retries = 0 } }
    db:fail("a", "disk full", { agent = "ann" })
    db.now = db.now + 1000 * steps.MINUTE
    assert.is_nil(db:claim())
    assert.equal("ready", db:retry("a").status)
    local earlier = db:work_order(db:claim()).attempts[1]
    assert.same({ "ann", "failed", "disk full" }, { earlier.agent_id, earlier.outcome, earlier.error })
  end)
end)
