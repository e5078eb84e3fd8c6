local cli = require "support.cli"

describe("users' text", function()
  it("is stored exactly", function()
    local box, text = cli.plan(), "Crème 設計 🎉 'one' \"two\" `three` $(four) \\ %s\nnext line"
    box:ok("add", text, "--as", "a", "--description", text)
    box:ok("done", "a", "--result", text)
    assert.same({ text, text, text }, cli.fields(box:json("show", "a"), "title description result"))
  end)

  it("is cut between characters, in columns that line up", function()
    local box = cli.plan()
    for index, title in ipairs { "plain", "cafe\u{301} é", ("設"):rep(100), "x" .. ("🎉"):rep(100), "two\nlines" } do
      box:ok("add", title, "--as", "n" .. index, "--priority", "1")
    end
    local listed, widths = box:ok("list"), {}
    assert.truthy(utf8.len(listed))
    assert.not_matches("\u{fffd}", listed)
    for before in listed:gmatch("([^\n]*)priority 1\n") do
      widths[#widths + 1] = utf8.len((before:gsub("\u{301}", ""):gsub("設", ".."):gsub("🎉", "..")))
    end
    assert.same({ widths[1], widths[1], widths[1], widths[1], widths[1] }, widths)
    assert.is_true(widths[1] < 120)
  end)
end)

describe("a JSON result", function()
  it("comes back as it was given", function()
    local box, result = cli.plan("a", "b --dep a"), '{"z":{},"a":[],"n":9007199254740993,"f":1.10}'
    assert.matches(result, box:ok("done", "a", "--result", result, "--next"), 1, true)
    for _, line in ipairs { "resume --json", "resume -c", "show a", "show a --json", "list --json" } do
      assert.matches(result, box:ok(cli.words(line)), 1, true)
    end
  end)
end)

describe("a shortened list", function()
  it("says so, with the true total, while --json is whole", function()
    local box = cli.plan()
    cli.fill(box, 600)
    for _, line in ipairs {
      "list",
      "list --limit 3",
      "status --detail",
      "status --full",
      "events --type task_created",
    } do
      assert.matches("showing %d+ of 600 ", box:ok(cli.words(line)))
    end
    assert.equal(600, #box:json("list"))
    assert.equal(600, select(2, box:ok("list", "--all"):gsub("\n", "")))
    assert.matches("3 of 600", box:run("list", "--json", "--limit", "3").stderr)
  end)
end)
