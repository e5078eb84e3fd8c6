-- Waiters wake at once, and messages cost the same however many there are.
local harness = require "harness"
local plandb = require "plandb"
local plans = require "plans"
local uv = require "luv"

local ROUNDS, SETTLE_MS, BATCH = 50, 50, 10000

---Starts a waiter, lets it fall asleep, and commits what it waits for.
---@param args string[]
---@param commit function
---@return number to_output seconds from the commit
---@return number to_exit
local function wake(args, commit)
  local stdout, output_at, exit_at, status = uv.new_pipe(), nil, nil, nil
  local child = assert(uv.spawn(harness.binary, { args = args, stdio = { nil, stdout, 2 } }, function(code)
    exit_at, status = uv.hrtime(), code
  end))
  stdout:read_start(function()
    output_at = output_at or uv.hrtime()
  end)
  uv.sleep(SETTLE_MS)
  uv.run("nowait")
  assert(not output_at, "it did not wait")
  commit()
  local committed_at = uv.hrtime()
  while not (output_at and exit_at) do
    uv.run("once")
  end
  assert(status == 0, "the waiter failed")
  stdout:close()
  child:close()
  uv.run("nowait")
  return (output_at - committed_at) / 1e9, (exit_at - committed_at) / 1e9
end

local step = harness.compare { plans.step(plans.layered(1000)) }

---@param name string
---@param round fun(db: plandb.Database): string[], function the waiter's words, and what wakes it
local function report_waking(name, round)
  local db <close> = plandb.open(plans.new(function(new)
    new:register_agent("a1")
  end))
  local outputs, exits = {}, {}
  for index = 1, ROUNDS do
    local words, commit = round(db)
    outputs[index], exits[index] = wake({ "--db", db.path, "--agent", "a1", table.unpack(words) }, commit)
  end
  for _, measured in ipairs { { "output", outputs }, { "exit", exits } } do
    local median = harness.quantile(measured[2], 0.5)
    local what = ("%s, from the commit to its %s / done --next"):format(name, measured[1])
    harness.report(what, median / step, { at_most = 1 }, harness.in_ms(median, step))
  end
end

report_waking("go --wait", function(db)
  local gated = db:add { title = "Task", requires_approval = true }
  return { "go", "--wait" }, function()
    db:approve(gated)
  end
end)

report_waking("msg inbox --wait", function(db)
  db:ack { through = math.maxinteger, agent = "a1" }
  return { "msg", "inbox", "--wait" }, function()
    db:send("a1", "Wake up")
  end
end)

---Half of the messages are acknowledged, and the rest wait in the inbox.
---@param count integer
---@return string path
local function mailbox(count)
  return plans.new(function(db)
    db:register_agent("a1")
    local size = math.min(BATCH, count // 2)
    for sent = size, count, size do
      db:transaction(function()
        for index = sent - size + 1, sent do
          db:send("a1", ("Build %d has finished"):format(index))
        end
        db:ack { through = math.min(sent, count // 2), agent = "a1" }
      end)
    end
  end)
end

local large, small = mailbox(1000000), mailbox(1000)
for _, case in ipairs { { "msg inbox", "--agent a1" }, { "msg send", "a1 'One more build'" } } do
  local words = table.concat(case, " ")
  harness.ratio(
    case[1] .. ": 1,000,000 messages / 1,000",
    plans.command(large, words),
    plans.command(small, words),
    1.2
  )
end
