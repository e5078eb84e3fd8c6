local cli = require "support.cli"

describe("an agent that has lost its memory", function()
  local box
  before_each(function()
    box = cli.plan("a", "b")
    box:ok("go", "a", "--agent", "ann")
  end)

  it("learns from resume who holds what, and how to take over", function()
    assert.matches("ann  t%-a.*plandb resume %-%-agent ann", box:ok("resume"))
    local take_over = box:ok("resume", "--agent", "new"):match("has gone: ([^\n]*)")
    assert.equal(0, box:shell(take_over).code)
    assert.equal("new", box:json("show", "a").agent_id)
  end)

  it("keeps its result when done is refused, with or without an id", function()
    assert.matches("kept", box:refused("done", "a", "--agent", "new", "--result", "first").message)
    assert.matches("--agent ann", box:refused("done", "--agent", "new", "--result", "second").hint, 1, true)
    assert.matches("first.*second", box:ok("resume", "--agent", "ann"))
  end)

  it("is not mistaken for one that reports its own task twice", function()
    box:ok("done", "b", "--agent", "bob")
    box:refused("done", "--agent", "bob", "--result", "again")
    assert.same({}, box:json("notes", "a"))
  end)

  it("is told by go what it holds already", function()
    assert.matches("plandb resume t-a", box:refused("go", "a", "--agent", "ann").hint, 1, true)
    assert.matches("you also hold: t-a\n", box:ok("go", "--agent", "ann"), 1, true)
    assert.matches("you already hold t-a, t-b", box:ok("go", "--agent", "ann"), 1, true)
    assert.is_nil(box:json("go", "--agent", "bob").also_held)
  end)
end)
