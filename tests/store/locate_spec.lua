local sandbox = require "support.sandbox"

describe("the file", function()
  local function project(box, options)
    return box:json("project", "list", options)[1].name
  end

  it("is found from a subfolder, and none is made there", function()
    local box = sandbox.with_project()
    box:write("a/b/file", "")
    assert.equal("test", project(box, { cwd = box:path("a/b") }))
    assert.is_nil(box:read("a/b/.plandb.db"))
  end)

  it("is shared by git worktrees, whichever made it", function()
    local box = sandbox.new()
    local git = box:shell [[git init -q && git -c user.name=t -c user.email=t@example.com commit -qm t --allow-empty &&
      git worktree add -q ../one && git worktree add -q ../two && mkdir ../two/sub]]
    assert.equal(0, git.code, git.stderr)
    box:ok("init", "shared", { cwd = box.root .. "/one" })
    assert.equal("shared", project(box, { cwd = box.root .. "/two/sub" }))
    assert.equal("shared", box:sql("SELECT name FROM projects"))
  end)

  it("is found by a job whose folder has been renamed, and by nobody else", function()
    local box = sandbox.with_project(false)
    box:ok("--db", "other.db", "init", "other")
    local gone = box.root .. "/before/"
    assert.equal("test", project(box, { env = { PLANDB_DB = gone .. ".plandb.db", PLANDB_TASK_ID = "t-a" } }))
    assert.equal("other", project(box, { env = { PLANDB_DB = gone .. "other.db", PLANDB_TASK_ID = "t-a" } }))
    assert.equal("not_found", box:refused("status", { env = { PLANDB_DB = gone .. ".plandb.db" } }).code)
  end)

  it("is named by --db before PLANDB_DB before the search", function()
    local box = sandbox.with_project()
    local options = { env = { PLANDB_DB = "env.db" } }
    box:ok("init", "env", options)
    box:ok("--db", "flag.db", "init", "flag", options)
    assert.same({ "test", "env" }, { project(box), project(box, options) })
    assert.equal("flag", box:json("--db", "flag.db", "project", "list", options)[1].name)
  end)

  it("is not made by a command that needs one", function()
    local box = sandbox.new()
    assert.matches("plandb init", box:refused("add", "a").hint)
    assert.is_nil(box:read(".plandb.db"))
  end)
end)
