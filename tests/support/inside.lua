-- Runs a spec file inside the program: plandb run tests/support/inside.lua LUA_PATH FILE
--
-- busted needs C modules, which a static program cannot load. So this has the little of it that the engine's tests use,
-- around the real luassert. A test that starts a process is skipped, and named.
local search_path, file = ...
package.path = "tests/?.lua;" .. search_path

local SKIP = {}
local function skip()
  error(SKIP)
end
for _, name in ipairs { "luv", "support.cli", "support.sandbox", "support.process" } do
  package.loaded[name] = setmetatable({}, { __index = skip })
end
package.loaded["support.postgres"] = { is_default = false }

local cleanup = require "support.cleanup"

local passed, failed, groups = 0, 0, { {} }
local globals = setmetatable({ assert = require "luassert" }, { __index = _G })

function globals.describe(_, body)
  groups[#groups + 1] = {}
  body()
  groups[#groups] = nil
end

function globals.before_each(prepare)
  table.insert(groups[#groups], prepare)
end

local function run(test)
  for _, group in ipairs(groups) do
    for _, prepare in ipairs(group) do
      prepare()
    end
  end
  test()
end

function globals.it(name, test)
  local ok, failure = xpcall(run, debug.traceback, test)
  cleanup.run()
  if ok then
    passed = passed + 1
  elseif failure == SKIP then
    print("skipped: " .. name)
  else
    failed = failed + 1
    print(("failed: %s\n%s"):format(name, failure))
  end
end

assert(loadfile(file, "t", globals))()
print(("%d passed, %d failed"):format(passed, failed))
os.exit(failed == 0 and passed > 0)
