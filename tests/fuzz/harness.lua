-- Tries inputs on a small plan in memory, and holds each outcome against what must be true of any input.
local errors = require "plandb.base.errors"
local files = require "plandb.base.files"
local json = require "plandb.base.json"
local mutate = require "fuzz.mutate"
local plandb = require "plandb"

local harness = {}

local SEED = require("support.faults").SEED
local STEPS = math.tointeger(os.getenv("PLANDB_TEST_STEPS"))
local TRACE = os.getenv("PLANDB_TEST_TRACE") == "1"
local STEPS_A_PLAN, SECONDS_TO_HANG = 25, 10

local function new_plan()
  local db = plandb.open(":memory:", { create = true, plugins = false, agent = "ann" })
  db.now = require("support.plan").START
  db:create_project("test")
  db:add { as = "a", title = "Done" }
  db:add { as = "b", title = "Running", deps = { "t-a" }, files = { "x.c" } }
  db:add { as = "c", title = "Composite", deps = { "t-a" } }
  db:add { as = "d", title = "Ready", parent = "t-c", tags = { "word" } }
  db:add { as = "e", title = "Pending", parent = "t-c", deps = { "t-b" } }
  db:add { as = "f", title = "Gated", requires_approval = true }
  db:add { as = "g", title = "Loose" }
  db:complete("t-a", { result = { word = 1 } })
  db:claim("t-b", { start = true })
  db:write_artifact("t-a", "log", "word")
  db:send("ann", "word", { agent = "bob", id = "m1" })
  return db
end

local function state_of(db)
  local state = { db:projects() }
  for _, project in ipairs(state[1]) do
    local view = db:with { project = project.id }
    local problem = view:audit()[1]
    assert(not problem, problem and "the audit found: " .. problem.message)
    state[#state + 1] = { view:list(), view:edges(), view:count_events(), view:count_contexts(), view:count_messages() }
  end
  return harness.well_formed(json.encode(state))
end

function harness.well_formed(text)
  assert(utf8.len(text), "the output is not UTF-8")
  assert(json.check(text), "the output is not JSON")
  return text
end

-- Raises the error that a reply's body holds, as the call did before it was put in words.
function harness.raise_from(body)
  local failure = json.decode(body).error
  errors.raise(failure.code, failure.message)
end

local function refuse()
  errors.raise("refused", "a fuzzer reads no file and runs no program")
end

-- Sets a field until what it returns is closed.
function harness.replace(fields, key, value)
  local original = fields[key]
  fields[key] = value
  return setmetatable({}, {
    __close = function()
      fields[key] = original
    end,
  })
end

-- No input can name a file to read, or start Graphviz.
local function run_confined(target, db, input)
  local _ <close> = harness.replace(files, "read", refuse)
  local _ <close> = harness.replace(package.loaded, "plandb.formats.writing.svg", refuse)
  local _ <close> = harness.replace(plandb, "warn", function() end)
  target.run(db, input)
end

-- As Lua source, to be pasted among the regressions.
local function literal(value)
  if type(value) ~= "table" or value == json.null then
    local ok, quoted = pcall(string.format, "%q", value)
    return value == json.null and "json.null"
      or (ok and quoted or tostring(value)):gsub("\\\n", "\\n"):gsub("[\x80-\xFF]", function(byte)
        return ("\\x%02X"):format(byte:byte())
      end)
  end
  local items = {}
  for index, key in ipairs(mutate.sorted_keys(value)) do
    items[index] = (key == index and "" or "[" .. literal(key) .. "] = ") .. literal(value[key])
  end
  return "{ " .. table.concat(items, ", ") .. " }"
end

-- Gives the new state and whether the input was taken, or raises what is wrong.
local function judge(target, db, input, before)
  local deadline, slept = os.clock() + SECONDS_TO_HANG, false
  function db.wait()
    slept = true
    errors.raise("refused", "it would sleep") -- not "busy", which a command that waits would try to outlast
  end
  debug.sethook(function()
    assert(os.clock() < deadline, "it hangs")
  end, "", 1000000)
  local ok, failure = pcall(run_confined, target, db, input)
  debug.sethook()
  assert(os.clock() < deadline, "it all but hangs") -- the hook cannot stop a pattern match
  if not ok and (not errors.is(failure) or failure.code == "internal_error") then
    error(tostring(failure), 0)
  end
  local after = state_of(db)
  assert(ok or slept or after == before, not ok and "a refusal changed the plan: " .. tostring(failure))
  return after, ok
end

function harness.replay(target, input)
  local db <close> = new_plan()
  judge(target, db, input, state_of(db))
end

-- A target has `steps`, `generate()`, which gives an input, and `run(db, input)`.
function harness.fuzz(target)
  local steps, step, taken, findings, seen = STEPS or target.steps, 0, 0, {}, {}
  math.randomseed(SEED)
  while step < steps do
    local db <close> = new_plan()
    local state = state_of(db)
    for _ = 1, STEPS_A_PLAN do
      step = step + 1
      local input = target.generate()
      local shown = literal(input)
      if TRACE then
        io.stderr:write(shown, "\n")
      end
      local is_sound, outcome, ok = pcall(judge, target, db, input, state)
      if not is_sound then
        local kind = tostring(outcome):sub(1, 90)
        findings[#findings + 1] = not seen[kind] and ("step %d: %s\n  %s"):format(step, outcome, shown) or nil
        seen[kind] = true
        break
      end
      state, taken = outcome, taken + (ok and 1 or 0)
    end
  end
  assert(not findings[1], ("PLANDB_TEST_SEED=%d\n%s"):format(SEED, table.concat(findings, "\n")))
  assert(taken > step // 20, ("only %d of %d inputs got past the checks"):format(taken, step))
end

return harness
