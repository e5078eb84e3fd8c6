local sandbox = require "support.sandbox"

local function assert_refused_untouched(box, words, ...)
  local before = box:read(".plandb.db")
  local failure = box:refused(...)
  assert.matches(words, failure.message .. " " .. failure.hint)
  assert.is_true(before == box:read(".plandb.db"))
  assert.equal(".plandb.db\n", box:shell("ls -A").stdout)
end

describe("a file that is not ours to use", function()
  for words, sql in pairs {
    ["another program"] = "CREATE TABLE tasks (id)",
    ["Rust plandb.*plandb .*import"] = "PRAGMA journal_mode = WAL; CREATE TABLE plandb_meta (key, value)",
    ["format 999.*upgrade"] = "PRAGMA application_id = 0x706c616e; PRAGMA user_version = 999",
  } do
    it("is refused untouched: " .. words, function()
      local box = sandbox.new()
      box:sql(sql)
      assert_refused_untouched(box, words, "status")
      assert_refused_untouched(box, words, "init", "test")
    end)
  end

  it("is refused untouched when it is no database", function()
    local box = sandbox.new()
    box:write(".plandb.db", ("shopping list\n"):rep(100))
    assert_refused_untouched(box, "not a", "init", "test")
  end)

  it("is taken over by init alone when it is empty", function()
    local box = sandbox.new()
    box:write(".plandb.db", "")
    assert_refused_untouched(box, "no plan yet", "add", "a")
    box:ok("init", "test")
  end)
end)
