local cli = require "support.cli"
local sandbox = require "support.sandbox"
local uv = require "luv"

-- Root may write anything, so it hands the folder to an unprivileged user, with a copy of the program.
local function as_ordinary_user(box)
  local argv = { sandbox.binary }
  if uv.getuid() == 0 then
    assert(uv.fs_copyfile(sandbox.binary, box.root .. "/plandb"))
    box:spawn({ "chown", "-R", "65534:65534", box.root }):wait()
    argv = { "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", box.root .. "/plandb" }
  end
  return function(...)
    return box:spawn(table.move({ ... }, 1, select("#", ...), #argv + 1, { table.unpack(argv) })):wait()
  end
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
end)
