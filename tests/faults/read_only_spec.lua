local await_file = require("support.worker").await_file
local cli = require "support.cli"
local sandbox = require "support.sandbox"
local uv = require "luv"

local READS = os.getenv("PLANDB_SANITIZED") and 30 or 300 -- there a process takes ten times as long

-- Root may write anything, so it hands the folder to an unprivileged user, with a copy of the program.
-- Gives a function that runs the program once, or as a shell script says, to which it is "$@"; and one that
-- only starts it.
local function as_ordinary_user(box, script)
  local argv, program = {}, sandbox.binary
  if uv.getuid() == 0 then
    program = box.root .. "/plandb"
    assert(uv.fs_copyfile(sandbox.binary, program))
    box:spawn({ "chown", "-R", "65534:65534", box.root }):wait()
    argv = { "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups" }
  end
  for _, word in ipairs(script and { "sh", "-c", script, "sh", program } or { program }) do
    table.insert(argv, word)
  end
  local function start(...)
    return box:spawn(table.move({ ... }, 1, select("#", ...), #argv + 1, { table.unpack(argv) }))
  end
  local function run(...)
    return start(...):wait()
  end
  return run, start
end

local function keep_plan_for_root(box, folder_mode)
  box:shell("chown -R 0:0 . && chmod 644 .plandb.db && chmod " .. folder_mode .. " .")
end

describe("a read-only #sqlite", function()
  for what, paths in pairs { file = ".plandb.db", folder = ".", ["file and folder"] = ".plandb.db ." } do
    it(what .. " can be read, refuses a write, and takes one once it is writable", function()
      local box = cli.plan("a")
      local run, before = as_ordinary_user(box), box:read(".plandb.db")
      box:shell("chmod a-w " .. paths)
      local listed, checked, added = run("list"), run("doctor"), run("add", "New")
      box:shell("chmod u+w " .. paths)

      assert.matches("Task a", listed.stdout, listed.stderr)
      assert.equal(0, checked.code, checked.stderr)
      assert.equal(1, added.code)
      assert.matches("is read%-only\nhint: make .* writable", added.stderr)
      assert.is_true(before == box:read(".plandb.db"))
      assert.equal(".plandb.db\n", box:shell("ls -A").stdout)
      assert.equal(0, run("add", "New").code)
    end)
  end

  it("file of an older format can be read, and stays as it is", function()
    local box = sandbox.new()
    local sample = require("plandb").files.read(sandbox.checkout .. "/tests/store/format-1.db")
    box:write(".plandb.db", sample)
    local run = as_ordinary_user(box)
    box:shell("chmod a-w .plandb.db")
    assert.matches("Prices are in cents", run("show", "schema").stdout)
    assert.matches("is read%-only", run("add", "New").stderr)
    assert.is_true(sample == box:read(".plandb.db"))
  end)

  it("account reads a file that grows between its opening and its locking", function()
    if uv.getuid() ~= 0 then
      return pending("it takes two accounts")
    end
    local box = cli.plan("a")
    as_ordinary_user(box)
    keep_plan_for_root(box, "755")
    local reader = box:spawn {
      "sh",
      "-c",
      "ASAN_OPTIONS=detect_leaks=0 exec strace -o ../trace -P .plandb.db -e inject=fcntl:signal=STOP:error=EINTR:when=1"
        .. " sh -c 'echo $$ >../pid; exec setpriv --reuid=65534 --regid=65534 --clear-groups ../plandb list'",
    }
    await_file(box, "../trace", "stopped by SIGSTOP")
    box:ok("add", "More", "--description", ("long "):rep(10000))
    uv.kill(tonumber(box:read("../pid")), "sigcont")
    assert.matches("More", reader:wait().stdout, reader.stderr)
  end)

  for what, read in pairs {
    query = "assert(db:counts().total == 1)",
    backup = "db:backup('../copy.db')",
  } do
    it("account's " .. what .. " waits for a writer to set up the log's index", function()
      if uv.getuid() ~= 0 then
        return pending("it takes two accounts")
      end
      local box = cli.plan("a")
      local _, start = as_ordinary_user(box)
      keep_plan_for_root(box, "755")
      local writer = box:open()
      writer:counts()
      local until_go = "plandb.exec { 'sh', '-c', 'touch ../opened; until [ -e ../go ]; do sleep 0.01; done' }"
      local reader = start("run", "-e", ("local db = plandb.open(); db:counts(); %s; %s"):format(until_go, read))
      await_file(box, "../opened")
      -- That is how the first writer to come leaves the index, until it has read the log.
      box:shell("dd if=/dev/zero of=.plandb.db-shm bs=96 count=1 conv=notrunc && touch ../go && sleep 0.3")
      writer:counts()
      assert.equal(0, reader:wait().code, reader.stderr)
    end)
  end

  for what, mode in pairs { ["that it cannot write"] = "755", ["that it can write"] = "777" } do
    it("account reads beside writers that come and go, in a folder " .. what, function()
      if uv.getuid() ~= 0 then
        return pending("it takes two accounts")
      end
      local box = cli.plan("a")
      local run_often = as_ordinary_user(box, ('for _ in $(seq %d); do "$@"; echo "exit $?"; done'):format(READS))
      keep_plan_for_root(box, mode)
      local writer = box:spawn { "sh", "-c", "until [ -e stop ]; do plandb add More >/dev/null || exit 1; done" }
      local reads = run_often("list", "--limit", "3")
      assert.equal(READS, select(2, reads.stdout:gsub("Task a.-exit 0\n", "")), reads.stderr)
      box:write("stop", "")
      assert.equal(0, writer:wait().code, writer.stderr)
      assert.equal("", box:shell("find . -user 65534").stdout)
    end)
  end
end)
