local text = require "plandb.base.text"

describe("text", function()
  it("suggests a word only for a slip", function()
    assert.equal("status", text.nearest("stauts", { "start", "status" }))
    assert.is_nil(text.nearest("banana", { "start", "status" }))
  end)

  it("reads durations", function()
    for written, seconds in pairs { ["90"] = 90, ["5M"] = 300, ["1h30m"] = 5400, ["500ms"] = 0.5 } do
      assert.equal(seconds, text.duration(written))
    end
    for _, written in ipairs { "", "soon", "5x", "-5", "1.2.3" } do
      assert.is_nil(text.duration(written))
    end
  end)

  it("shows what a terminal would obey", function()
    assert.equal("\\x1b[2J\n\\u202e\u{FFFD}", text.safe("\27[2J\r\n\u{202e}\xff"))
  end)

  it("measures and cuts between characters", function()
    assert.equal(7, text.width("é漢字🙂"))
    assert.equal("漢字…", text.line("漢字漢字", 6))
    assert.equal("a", text.head("aé", 2))
  end)

  it("quotes for a shell", function()
    assert.equal("t-api", text.shell_word("t-api"))
    assert.equal([['it'\''s $x']], text.shell_word("it's $x"))
  end)
end)
