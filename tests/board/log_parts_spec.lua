local cli = require "support.cli"
local logs = require "plandb.services.logs"

local SEED = tonumber(os.getenv("PLANDB_TEST_SEED")) or 1
local WORDS = { "a", "word ", "é", "日本", "🙂", "\n", "\n" }

local function some_text(words)
  local parts = {}
  for index = 1, words do
    parts[index] = WORDS[math.random(#WORDS)]
  end
  return table.concat(parts)
end

-- Stores text as chunks that begin and end anywhere, even inside a character.
local function print_into(db, text, start)
  local done = 0
  while done < #text do
    local size = math.random(40)
    db:append_log("t-a", text:sub(done + 1, done + size), { start = start + done })
    done = done + size
  end
end

local function read(db, args)
  args.task_id = "t-a"
  return db:run("logs read", args)
end

local function forwards(db, from, bytes)
  local all = ""
  repeat
    local part = read(db, { from = from, bytes = bytes })
    assert(part.to > from and #part.text <= math.max(bytes, 32))
    all, from = all .. part.text, part.to
  until from == part.size
  return all
end

local function backwards(db, bytes)
  local all, before = "", nil
  repeat
    local part = read(db, { before = before, bytes = bytes })
    assert(part.from < (before or part.size))
    all, before = part.text .. all, part.from
  until before == 0
  return all
end

describe("logs read", function()
  it("gives parts that add up to the log, from either end, while it runs and afterwards", function()
    math.randomseed(SEED)
    for _, gap in ipairs { 0, 5000 } do
      local db = cli.plan("a"):open()
      local head, tail = some_text(150), some_text(150)
      local whole = head .. logs.gap(gap) .. tail
      db:claim("t-a")
      print_into(db, head, 0)
      print_into(db, tail, #head + gap)
      local place = read(db, { bytes = 50 })
      for _, is_final in ipairs { false, true } do
        for _, bytes in ipairs { 16, math.random(17, 99), 4096 } do
          assert.equal(whole, forwards(db, 0, bytes), "seed " .. SEED)
          assert.equal(whole, backwards(db, bytes), "seed " .. SEED)
        end
        assert.equal(place.text, forwards(db, place.from, 16))
        assert.same({ is_final, #head + gap + #tail }, cli.fields(read(db, {}), "is_final size"))
        logs.seal(db, "t-a", 1)
      end
    end
  end)

  it("keeps back a character that is half printed, and says where the beginning is gone", function()
    local db = cli.plan("a"):open()
    db:claim("t-a")
    assert.same({ "", 0 }, cli.fields(read(db, {}), "text size"))
    db:append_log("t-a", "caf\xc3", { start = 100 })
    assert.same({ "caf", 103 }, cli.fields(read(db, {}), "text to"))
    db:append_log("t-a", "\xa9 \xff", { start = 104 })
    assert.equal("é \u{FFFD}", read(db, { from = 103 }).text)
    assert.same({ "\n[100 bytes left out]\n", 100 }, cli.fields(read(db, { from = 0 }), "text to"))
    assert.same({ "", 107 }, cli.fields(read(db, { from = math.maxinteger }), "text to"))
  end)
end)
