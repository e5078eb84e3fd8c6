local cli = require "support.cli"
local git = require "support.git"
local has = require("support.plugins").has
local sandbox = require "support.sandbox"

local EXCLUDE = ".git/info/exclude"
local LINES = "/.plandb.db\n/.plandb.db-*\n/.plandb/*.lock\n/.plandb/worktrees/\n"

local function older_plan()
  local box = git.repository(false)
  box:ok("init", "test")
  box:write(EXCLUDE, "")
  return box
end

describe("a plan in a repository", function()
  for name, script in pairs {
    init = "plandb init a",
    import = "echo '- title: A' | plandb import - --format yaml",
    copy = "plandb --db ../a.db init a; plandb copy ../a.db .plandb.db",
    script = [[echo 'require("plandb").open(nil, { create = true })' >../a.lua; plandb run ../a.lua]],
  } do
    it("is ignored when made by " .. name .. ", but its plugins are not", function()
      local box = git.repository(false)
      git.sh(box, script)
      for file in (".plandb.db-wal .plandb/a.lock .plandb/worktrees/a/b .plandb/plugins/a.lua"):gmatch("%S+") do
        box:write(file, "")
      end
      assert.equal("?? .plandb/plugins/a.lua\n", git.status(box))
    end)
  end

  it("is ignored under any name, and hides no neighbour", function()
    local box = git.repository(false)
    box:write("s [1]/ab.db", "")
    for _, name in ipairs { "a*.db", "a?.db", "a[b].db", "#!é ", "back\\slash", "two\nlines" } do
      box:ok("--db", "s [1]/" .. name, "init", "a")
    end
    assert.equal('?? "s [1]/ab.db"\n', git.status(box))
  end)

  it("is ignored in a linked worktree, in a submodule and behind a link", function()
    local box = git.repository(false)
    git.sh(box, "git worktree add -q ../linked; git -c protocol.file.allow=always submodule -q add ../linked sub")
    git.sh(box, "git commit -qm sub; cd sub; plandb init a; cd ../../linked; plandb --db own.db init a")
    git.sh(box, "ln -s ../linked/own.db link.db; plandb --db link.db init b")
    assert.same({ "", "", "" }, { git.status(box), git.status(box, "sub"), git.status(box, "../linked") })
  end)

  it("keeps the exclude file's lines and line ends, and adds its own once", function()
    for before, after in pairs { mine = "mine\n" .. LINES, ["a\r\nb"] = "a\r\nb\r\n" .. LINES:gsub("\n", "\r\n") } do
      local box = git.repository(false)
      box:write(EXCLUDE, before)
      git.sh(box, "plandb init a; plandb init b")
      assert.same({ after, "" }, { box:read(EXCLUDE), git.status(box) })
    end
  end)

  it("is excluded once by racing creators, with no info folder", function()
    local box = git.repository(false)
    git.sh(box, "rm -rf .git/info")
    local won = cli.race(box, 8, function()
      return "init", "a"
    end)
    assert.same({ 8, LINES }, { #won, box:read(EXCLUDE) })
  end)

  it("needs no git program", function()
    local box, options = git.repository(false), { env = { PATH = sandbox.build } }
    box:ok("init", "a", options)
    assert.same({ "", {} }, { git.status(box), box:json("doctor", options).warnings })
  end)

  it("works where the exclude file cannot be written, and doctor says so", function()
    local box = git.repository(false)
    git.sh(box, "rm -rf .git/info; touch .git/info; plandb init a")
    has("cannot write", box:ok("doctor", "--fix"))
  end)

  it("gets a warning from doctor if it is older, and is excluded by what runs for long", function()
    has("doctor --fix", older_plan():ok("doctor"))
    for _, script in ipairs { "plandb doctor --fix", "plandb work -- true", "plandb mcp </dev/null" } do
      local box = older_plan()
      git.sh(box, script)
      assert.equal(LINES, box:read(EXCLUDE), script)
    end
  end)

  it("hides its plugins' lock files and worktrees", function()
    local box = git.repository()
    git.sh(box, "plandb init a; plandb plugin enable worktree; plandb add A; plandb go")
    assert.equal("?? .plandb/plugins/worktree.lua\n", git.status(box))
  end)

  it("is shared by all worktrees when it was committed, and doctor's remedy mends that", function()
    local box = older_plan()
    git.sh(box, "plandb add A --as a; git add -A; git commit -qm plan; git worktree add -q ../two; plandb go")
    for _, layout in ipairs { "--index-version 2", "--split-index", "--no-split-index --index-version 4" } do
      git.sh(box, "git -C ../two update-index " .. layout)
      assert.equal("running", box:json("show", "a", { cwd = box.root .. "/two" }).status)
    end
    box:ok("done")
    has("git tracks", box:run("work", "--", "true").stderr)
    local doctor = box:run("doctor")
    assert.equal(1, doctor.code)
    git.sh(box, doctor.stdout:match("(git rm .-), and commit") .. "; git commit -qm mend; plandb doctor")
    assert.same({ "", "done" }, { git.status(box), cli.status(box, "a") })
  end)

  it("leaves a worktree its own plan, which git does not track", function()
    local box = older_plan()
    git.sh(box, "git worktree add -q ../two; cd ../two; plandb --db .plandb.db init own")
    assert.equal("own", box:json("project", "list", { cwd = box.root .. "/two" })[1].name)
  end)

  it("loses nothing while four workers' jobs stash, clean and add at random", function()
    local box = git.repository()
    box:ok("init", "test")
    local chores = { "git stash -u", "git stash -u; git stash pop", "git clean -fd", "git add -A" }
    local db, workers = box:open(), {}
    for index = 1, 32 do
      db:add { title = "Task " .. index, as = "n" .. index }
      local job = ("touch f%d; { %s; } >&2; echo %d"):format(index, chores[math.random(#chores)], index)
      box:write(("%s/jobs/t-n%d"):format(box.root, index), job)
    end
    for index = 1, 4 do
      workers[index] = box:start("work", "--", "sh", "-c", ". ../jobs/$PLANDB_TASK_ID")
    end
    for _, worker in ipairs(workers) do
      assert.equal(0, worker:wait().code, worker.stderr)
    end
    for index = 1, 32 do
      assert.same({ "done", index, 1 }, cli.fields(box:json("show", "n" .. index), "status result attempt"))
    end
    assert.is_true(box:json("doctor").ok)
    assert.not_matches("plandb", git.sh(box, "git ls-files; git log --all --format= --name-only"))
  end)
end)
