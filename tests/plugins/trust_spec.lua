local cli = require "support.cli"
local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

local has = plugins.has
local MARKS = 'io.open("ran", "w"):close()'

describe("trust", function()
  it("is needed before a cloned repository runs anything", function()
    local box = plugins.plan(MARKS, "a")
    box:write("plandb.lua", MARKS)
    box:write("plandb/text.lua", MARKS)
    local git = "git init -q && git add -f . && git -c user.name=t -c user.email=t@example.com commit -qm plan"
    assert.equal(0, box:shell(git .. " && git clone -q . ../clone").code)
    box.dir = box.root .. "/clone"
    for _, line in ipairs { "status", "add X", "go", "help", "plugin list", "run -e plandb.open()" } do
      local done = box:run(cli.words(line))
      assert.equal(0, done.code, done.stderr)
      has("plandb trust", done.stderr)
    end
    assert.same({ "team.lua" }, box:json("trust").files)
    assert.is_nil(box:read("ran"))
    assert.equal("", box:run("status").stderr)
    assert.equal("", box:read("ran"))
  end)

  for change, script in pairs {
    edited = "echo >> .plandb/plugins/team.lua",
    ["added to"] = "mkdir .plandb/plugins/lib && touch .plandb/plugins/lib/more.lua",
    emptied = "rm .plandb/plugins/team.lua",
    removed = "rm -r .plandb",
  } do
    it("in a folder that was " .. change .. " blocks writes until it is renewed", function()
      local box = plugins.plan(MARKS, "a")
      box:shell(script)
      has("changed since it was trusted", box:refused("go").message)
      has("Task a", box:ok("list"))
      assert.is_nil(box:read("ran"))
      box:ok("trust")
      assert.equal("t-a", box:json("go").task.id)
    end)
  end

  it("can be pinned to a digest, and revoked", function()
    local box = plugins.plan(MARKS)
    local hash = box:json("trust").hash
    assert.is_true(box:json("trust", "--revoke").revoked)
    has(hash, box:refused("trust", "--hash", ("0"):rep(64)).message)
    box:ok("add", "X")
    assert.is_nil(box:read("ran"))
    box:ok("trust", "--hash", hash)
    box:ok("status")
    assert.equal("", box:read("ran"))
  end)

  it("given by plugin enable covers only what it wrote", function()
    local box = cli.plan()
    assert.is_true(box:json("plugin", "enable", "critical-path").trusted)
    box:write(plugins.FILE, MARKS)
    assert.is_false(box:json("plugin", "enable", "skills").trusted)
    box:run("status")
    assert.is_nil(box:read("ran"))
  end)

  it("is not needed for the user's own plugins, which load first", function()
    local box = plugins.plan('print("team")')
    box:write(box.env.XDG_CONFIG_HOME .. "/plandb/plugins/z.lua", 'print("z")')
    box:write(box.env.XDG_CONFIG_HOME .. "/plandb/plugins/y.lua", 'print("y")')
    assert.equal("y\nz\nteam\n", box:run("status").stderr)
    assert.equal("", box:run("status", "--no-plugins").stderr)
  end)

  it("keeps one project's hooks away from another's plan", function()
    local box, other = plugins.plan(plugins.fixture("refuse")), sandbox.with_project()
    box:ok("run", "-e", 'plandb.open(arg[1]):add { title = "X" }', other:path(".plandb.db"))
    assert.equal("X", plugins.titles(other))
  end)
end)
