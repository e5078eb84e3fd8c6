local cli = require "support.cli"
local json = require("plandb").json

local function on_terminal(box, command, env)
  return box
    :spawn({ "script", "-qec", command, "/dev/null" }, { env = json.merge({ TERM = "xterm" }, env or {}) })
    :wait().stdout
end

describe("output", function()
  it("is coloured only on a terminal, and never with NO_COLOR or --json", function()
    local box = cli.plan("a")
    assert.matches("\27%[%d+mready", on_terminal(box, "plandb list"))
    assert.matches("t%-a  ready", on_terminal(box, "plandb list", { NO_COLOR = "1" }))
    assert.matches("t%-a  ready", box:ok("list"))
    assert.matches('^%[{"id"[^\27]*$', on_terminal(box, "plandb list --json"))
  end)

  it("never holds users' control characters raw", function()
    local box, loud = cli.plan(), "red\27[31m bell\7 back\8 return\r csi\u{9b}"
    local outputs = {
      box:ok("add", loud, "--as", "a", "--description", loud, "--post", loud),
      box:ok("add", "Second", "--dep", "a"),
      box:ok("go"),
      box:ok("done", "--result", loud, "--next"),
      box:ok("fail", "--error", loud, "--no-retry"),
      box:run("show", loud).stderr,
    }
    for _, line in ipairs { "list", "show a", "status --full -v", "events list", "project dag" } do
      outputs[#outputs + 1] = box:ok(cli.words(line))
    end
    assert.not_matches("[\27\7\8\r]", table.concat(outputs))
    assert.not_matches("\u{9b}", table.concat(outputs))
    assert.equal(loud, box:json("show", "a").description)
  end)
end)

describe("the -file twin of long text", function()
  it("reads a file or standard input", function()
    local box, text = cli.plan(), 'Use `$HOME` and "quotes"\n\n  indented'
    box:write("order.md", text .. "\n")
    assert.equal(text, box:json("add", "A", "--as", "a", "--description-file", "order.md").description)
    assert.same({ rows = 3 }, box:json("done", "a", "--result-file", "-", { input = '{"rows": 3}\n' }).result)
  end)

  it("reads a file however it was saved", function()
    local box = cli.plan()
    for _, bytes in ipairs { "a\r\nb\r\n", "\u{feff}a\nb", "\xff\xfea\0\r\0\n\0b\0", "\xfe\xff\0a\0\n\0b" } do
      assert.equal("a\nb", box:json("add", "A", "--description-file", box:write("saved.txt", bytes)).description)
    end
  end)

  it("changes nothing if the file cannot be read", function()
    local box = cli.plan("a")
    assert.matches("absent.json", box:refused("done", "a", "--result-file", "absent.json").message)
    assert.matches("directory", box:refused("done", "a", "--result-file", ".").message)
    assert.equal("ready", cli.status(box, "a"))
  end)
end)
