local sandbox = require "support.sandbox"

describe("the log, as a crash would leave it,", function()
  -- Past the page cache, SQLite writes frames early, and at the commit goes back to mend their checksums.
  for name, tasks in pairs { ["a small commit"] = 3, ["a commit that outgrew the cache"] = 400 } do
    it("holds the whole of " .. name, function()
      local box = sandbox.with_project(false)
      box.env.PLANDB_SYNC = "normal"
      box:open():snapshot(function(reader) -- so that no checkpoint can move the commit into the file
        reader:counts()
        box:ok(
          "run",
          "-e",
          ([[require("plandb").open():transaction(function(db)
            local description = (" "):rep(100000) .. "."
            for index = 1, %d do
              db:add { title = "Task", as = "n" .. index, description = description }
            end
            db:update("n1", { description = ("-"):rep(#description) })
          end)]]):format(tasks)
        )
        assert.equal(0, box:shell("cp .plandb.db copy.db && cp .plandb.db-wal copy.db-wal").code)
      end)
      assert.equal(tasks, box:json("--db", "copy.db", "status").total)
      assert.equal("-", box:json("--db", "copy.db", "show", "n1").description:sub(1, 1))
      box:ok("--db", "copy.db", "doctor")
    end)
  end
end)
