-- SQLite's WAL-reset bug needs a commit by one connection while another is inside a checkpoint.
local cli = require "support.cli"
local faults = require "support.faults"
local process = require "support.process"
local sandbox = require "support.sandbox"

if faults.SANITIZED then
  return
end

local function is_stopped(child)
  local stat <close> = io.open(("/proc/%d/stat"):format(child.pid))
  return stat and (stat:read("a") or ""):find("%) T ") ~= nil
end

-- Stops the checkpointer at each lock call of its checkpoint in turn. Gives how often, and how many rivals committed.
local function commit_during_checkpoints(checkpointer, rival)
  local pauses, commits = 0, 0
  while true do
    local box = cli.plan("a")
    box:write("large", ("x"):rep(5 << 20)) -- more than the log holds before a checkpoint
    local child = box:spawn(checkpointer, { env = faults.at(box, "pause", pauses + 1) })
    process.wait_until(function()
      return child.code or is_stopped(child)
    end)
    if child.code then
      assert.equal(0, child:wait().code, child.stderr)
      return pauses, commits
    end
    local tried = box:spawn(rival, { env = { PLANDB_BUSY_TIMEOUT = "0.02" } }):wait()
    assert.is_truthy(tried.code == 0 or tried.stderr:find("has been writing"), tried.stderr)
    pauses, commits = pauses + 1, commits + (tried.code == 0 and 1 or 0)
    child:kill("sigcont")
    assert.equal(0, child:wait().code, child.stderr)
    box:ok("doctor")
  end
end

describe("a commit in the middle of a checkpoint #sqlite", function()
  it("gets through between plain SQLite connections", function()
    local pauses, commits = commit_during_checkpoints(
      { "sqlite3", ".plandb.db", "UPDATE tasks SET description = 'one'; PRAGMA wal_checkpoint(PASSIVE)" },
      { "sqlite3", ".plandb.db", "UPDATE tasks SET description = 'two'" }
    )
    assert.is_true(pauses >= 3)
    assert.equal(pauses, commits)
  end)

  it("is shut out between plandb's, at every step", function()
    local pauses, commits = commit_during_checkpoints(
      { sandbox.binary, "artifact", "write", "a", "large", "--file", "large" },
      { sandbox.binary, "add", "Rival" }
    )
    assert.is_true(pauses >= 3)
    assert.equal(0, commits)
  end)
end)
