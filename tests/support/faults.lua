-- Shared by the tests that break things on purpose.
local sandbox = require "support.sandbox"

local faults = {
  LONG = os.getenv("PLANDB_TEST_LONG") == "1",
  SEED = math.tointeger(os.getenv("PLANDB_TEST_SEED") or 1),
  -- The sanitizers bring their own malloc, and reserve more address space than any cap allows.
  SANITIZED = os.getenv("PLANDB_SANITIZED") ~= nil,
}

-- What the stock interpreter must preload to use a sanitized module, or nil.
function faults.sanitizer(box)
  return faults.SANITIZED and box:shell("gcc -print-file-name=libasan.so").stdout:match("%S+") or nil
end

-- The environment in which the shim (tests/faults/shim.c) strikes at a step. At step 0 it only counts.
function faults.at(box, kind, step)
  os.remove(box:path("../steps"))
  local shim = sandbox.build .. "/tests/fault-shim.so"
  return { LD_PRELOAD = shim, FAULT = kind, FAULT_AT = tostring(step), FAULT_REPORT = box:path("../steps") }
end

-- How many steps the shim has reported.
function faults.steps(box)
  return tonumber(box:read("../steps") or "") or 0
end

-- Every step in the long mode; else one at random from each of `count` equal stretches.
function faults.sample(total, count)
  math.randomseed(faults.SEED, total)
  count = faults.LONG and total or math.min(count, total)
  local steps = {}
  for index = 1, count do
    steps[index] = math.random((index - 1) * total // count + 1, index * total // count)
  end
  return steps
end

return faults
