local cli = require "support.cli"
local json = require("plandb").json

describe("a plan", function()
  it("is found from a subfolder and from a sibling worktree #sqlite", function()
    local box = cli.plan("a")
    local made = box:shell [[
      git init -q . && git -c user.name=test -c user.email=test@example.com commit -q --allow-empty -m start &&
      git worktree add -q ../sibling && mkdir -p deep/er ../sibling/deep
    ]]
    assert.equal(0, made.code, made.stderr)
    for _, folder in ipairs { "deep/er", "../sibling", "../sibling/deep" } do
      box:ok("add", folder, { cwd = box:path(folder) })
    end
    assert.equal(4, box:json("status").total)
    assert.equal("../work/.plandb.db\n", box:shell("find .. -name .plandb.db").stdout)
  end)

  it("refuses a cycle, also through the hierarchy, and prints it", function()
    local box = cli.plan("aa", "bb --dep aa", "xx", "top --dep xx", "child --parent top")
    local before = cli.state(box)
    for line, members in pairs {
      ["aa --after bb"] = { "t-aa", "t-bb" },
      ["xx --after child"] = { "t-xx", "t-top", "t-child" },
    } do
      local failure = box:refused("add-dep", cli.words(line))
      assert.equal("cycle", failure.code)
      for _, id in ipairs(members) do
        assert.matches(id, failure.message, 1, true)
      end
    end
    assert.equal(before, cli.state(box))
  end)

  it("hands out a child, never its parent", function()
    local box = cli.plan("top --priority 9")
    box:ok("go")
    box:ok("add", "Part", "--as", "part", "--parent", "top")
    assert.equal("t-part", box:json("go").task.id)
    assert.equal(json.null, box:json("go").task)
    box:refused("go", "top")
  end)

  it("keeps a scoped agent inside its subtree, and no other", function()
    local box = cli.plan("urgent --priority 9", "top", "mid --parent top", "leaf --parent mid")
    box:ok("use", "top", "--agent", "ann")
    assert.equal("t-leaf", box:json("go", "--agent", "ann").task.id)
    assert.equal(json.null, box:json("go", "--agent", "ann").task)
    assert.equal("t-urgent", box:json("go", "--agent", "bob").task.id)
  end)

  it("never acts on a null, empty or mistyped id", function()
    local box = cli.plan("schema")
    box:ok("go")
    local before = cli.state(box)
    for _, id in ipairs { "null", "", " ", "undefined" } do
      assert.matches("t%-schema", box:refused("done", id).hint)
    end
    assert.matches("t%-schema", box:run("done", "t-shcema").stderr)
    assert.equal(before, cli.state(box))
  end)

  it("lets nobody claim or complete a task before its approval", function()
    local box = cli.plan("a --requires-approval", "child --parent a", "b --requires-approval")
    assert.equal(json.null, box:json("go").task)
    for _, line in ipairs {
      "go b",
      "claim b --force",
      "start b",
      "done b",
      "done b --force",
      "go child",
      "done child",
    } do
      assert.matches("approv", box:refused(cli.words(line)).message)
    end
    box:ok("approve", "a")
    assert.equal("t-child", box:json("go").task.id)
  end)
end)
