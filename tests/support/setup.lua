-- Runs before the tests: loads the module, shuts out the user's own settings, and cleans up after each test.
local cleanup = require "support.cleanup"
local uv = require "luv"

for name in pairs(uv.os_environ()) do
  local is_ours = name == "PLANDB_BUILD" or name == "PLANDB_SANITIZED" or name:find("^PLANDB_TEST_")
  if name == "LD_PRELOAD" or name == "NO_COLOR" or name:find("^GIT_") or (name:find("^PLANDB_") and not is_ours) then
    uv.os_unsetenv(name)
  end
end
local state = assert(uv.fs_mkdtemp(uv.os_tmpdir() .. "/plandb-state-XXXXXX")) -- for this process's own rescues
uv.os_setenv("XDG_STATE_HOME", state)
require("busted").subscribe({ "exit" }, function()
  cleanup.remove(state)
  return nil, true
end)
uv.os_setenv("ASAN_OPTIONS", (os.getenv("ASAN_OPTIONS") or "") .. ":exitcode=99")
uv.os_setenv("UBSAN_OPTIONS", "exitcode=99:print_stacktrace=1")

require "plandb"
require("busted").subscribe({ "test", "end" }, function()
  cleanup.run()
  return nil, true
end)
