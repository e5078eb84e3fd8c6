local cli = require "support.cli"
local pluck = require("support.plan").pluck

describe("artifacts", function()
  it("carry every byte through a file, a pipe and JSON", function()
    local box, bytes = cli.plan("a"), ""
    for byte = 0, 255 do
      bytes = bytes .. string.char(byte)
    end
    bytes = bytes:rep(25) -- more than one block of base64, and not a multiple of three
    box:write("blob", bytes)
    local id = box:json(cli.words "artifact write --task a --name blob --file blob").id
    assert.equal(bytes, box:run("artifact", "read", id).stdout)
    local read = box:json(cli.words "artifact read --task a --name blob")
    assert.same({ box:shell("base64 -w0 blob").stdout, "base64" }, cli.fields(read, "content encoding"))
    box:ok("artifact", "write", "a", "copy", "--encoding", "base64", "--content", read.content)
    assert.equal(bytes, box:run(cli.words "artifact read a copy").stdout)
    assert.same({ "blob", "copy" }, pluck(box:json(cli.words "artifact list --task a"), "name"))
  end)

  it("store equal content once", function()
    local box = cli.plan("a", "b")
    box:ok(cli.words "artifact write a one --content same")
    box:ok(cli.words "artifact write b two --content same")
    assert.matches("^1%s*$", box:sql("SELECT count(*) FROM blobs"))
  end)

  it("send no control character to a terminal", function()
    local box = cli.plan("a")
    box:write("blob", "\27[2J\xff31mred")
    box:ok(cli.words "artifact write a blob --file blob")
    local shown = box:shell("script -qec 'plandb artifact read a blob' /dev/null").stdout
    assert.matches("\\x1b[2J", shown, 1, true)
    assert.is_nil(shown:find("\27"))
  end)

  it("are refused without content, or with bad base64", function()
    local box = cli.plan("a")
    assert.matches("no content", box:refused(cli.words "artifact write a x").message)
    assert.matches("not base64", box:refused(cli.words "artifact write a x --encoding base64 --content !").message)
    assert.same({}, box:json(cli.words "artifact list a"))
  end)
end)

describe("the work order", function()
  it("shows notes, relevant context, and how to read an upstream artifact", function()
    local box = cli.plan("a", "b --dep a --tag auth")
    box:ok(cli.words "artifact write a report.md --content hello")
    box:ok("note", "b", "Mind the gap")
    box:ok("context", "Tokens expire", "--tags", "auth")
    box:ok("done", "a")
    local order = box:ok("go")
    assert.matches("Tokens expire.*Mind the gap", order)
    assert.equal("hello", box:shell(order:match("report.md [^\n]*: (plandb [^\n]*)")).stdout)
    assert.matches("report.md (5 bytes)", box:ok("show", "a"), 1, true)
    assert.matches("Mind the gap", box:ok("notes", "b"))
  end)
end)

describe("search and contexts", function()
  it("give the true total when shortened, and everything in JSON", function()
    local box = cli.plan()
    local db = box:open()
    for index = 1, 12 do
      db:add_context("Fact " .. index)
    end
    assert.matches("showing 10 of 12", box:ok("search", "fact"))
    assert.matches("showing 2 of 12", box:ok("contexts", "--limit", "2"))
    box:ok("prune", box:json("contexts")[1].id)
    assert.equal(11, #box:json("search", "fact"))
  end)
end)

describe("a search", function()
  it("mentions the matches in other projects", function()
    local box = cli.plan("a")
    box:ok("done", "a", "--result", "MIT")
    box:ok("init", "other")
    local project = box:ok("search", "MIT"):match("1 match in the project test: add %-%-project (%S+)")
    assert.matches("t%-a  result  MIT", box:ok("search", "MIT", "--project", project))
  end)
end)

describe("a search for a task's id", function()
  it("finds that task first, and once", function()
    local box = cli.plan("api")
    box:ok("add", "The API, and the API again")
    local hits = box:json("search", "t-api")
    assert.same({ "t-api", 2 }, { hits[1].id, #hits })
    assert.is_true(hits[1].rank > hits[2].rank)
  end)
end)
