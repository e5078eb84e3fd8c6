local encoding = require "plandb.base.encoding"

local SAMPLE = "café – 計画 🚀\nsecond line\n"

local function wide(text, unit)
  local units = {}
  for _, code in utf8.codes(text) do
    if code > 0xFFFF and unit:packsize() == 2 then
      units[#units + 1] = unit:pack(0xD800 + ((code - 0x10000) >> 10)) .. unit:pack(0xDC00 + (code & 0x3FF))
    else
      units[#units + 1] = unit:pack(code)
    end
  end
  return table.concat(units)
end

local function refusal(bytes)
  local ok, problem = pcall(encoding.to_utf8, bytes, "notes.txt")
  assert.is_false(ok)
  assert.equal("bad_request", problem.code)
  return problem.message
end

describe("decoding a text file", function()
  for name, bytes in pairs({
    ["UTF-8"] = SAMPLE,
    ["UTF-8 with a mark"] = "\u{FEFF}" .. SAMPLE,
    ["CRLF"] = SAMPLE:gsub("\n", "\r\n"),
    ["CR"] = SAMPLE:gsub("\n", "\r"),
    ["UTF-16LE with CRLF"] = wide("\u{FEFF}" .. SAMPLE:gsub("\n", "\r\n"), "<I2"),
    ["UTF-16BE"] = wide("\u{FEFF}" .. SAMPLE, ">I2"),
    ["UTF-16LE without a mark"] = wide(SAMPLE, "<I2"),
    ["UTF-16BE without a mark"] = wide(SAMPLE, ">I2"),
    ["UTF-32LE"] = wide("\u{FEFF}" .. SAMPLE, "<I4"),
    ["UTF-32BE"] = wide("\u{FEFF}" .. SAMPLE, ">I4"),
  }) do
    it("reads " .. name, function()
      assert.same({ SAMPLE }, { encoding.to_utf8(bytes, "notes.txt") })
    end)
  end

  it("reads long UTF-16 whole", function()
    assert.equal(SAMPLE:rep(1000), encoding.to_utf8(wide(SAMPLE:rep(1000), "<I2"), "notes.txt"))
  end)

  it("reads Windows-1252, and says that it guessed", function()
    assert.same(
      { "“café” – 5€ Ÿÿ", "Windows-1252" },
      { encoding.to_utf8("\x93caf\xE9\x94 \x96 5\x80 \x9F\xFF", "x") }
    )
  end)

  it("refuses what it cannot read, with the line", function()
    assert.matches("^notes.txt:2: .*NUL", refusal("one\ntw\0o"))
    assert.matches("^notes.txt:2: .*partly UTF%-8.*0xE9", refusal("café\ncaf\xE9"))
    assert.matches("^notes.txt:3: .*not UTF%-8, UTF%-16 or Windows", refusal("a\nb\n\x81"))
    assert.matches("^notes.txt:1: .*not UTF%-8, UTF%-16 or Windows", refusal("\xCF\xEB\xE0\xED"))
    assert.matches("^notes.txt:3: .*cut short", refusal(wide(SAMPLE, "<I2") .. "x"))
    assert.matches("^notes.txt:1: .*damaged", refusal("\xFF\xFE\0\xD8a\0"))
  end)
end)
