local plan = require "support.plan"
local plandb = require "plandb"

local json = plandb.json

describe("json", function()
  it("keeps big integers, empty containers and null apart", function()
    local value = json.decode('{"n":9007199254740993,"a":[],"o":{},"x":null}')
    assert.equal(9007199254740993, value.n)
    assert.equal('{"a":[],"n":9007199254740993,"o":{},"x":null}', json.encode(value))
  end)

  it("writes a record's keys in order, nil as null", function()
    assert.equal('{"z":1,"y":null,"a":0.1}', json.encode(json.record("z y", { a = 0.1, z = 1 })))
  end)

  it("round-trips any text", function()
    local text = '"\\\n\1é🙂'
    assert.equal(text, json.decode(json.encode(text)))
    assert.equal("🙂", json.decode('"\\ud83d\\ude42"'))
  end)

  it("keeps attached text, and what a script leaves of it", function()
    local fields = {}
    json.attach(fields, "result", '{"z":1.0,"a":2}')
    assert.equal(2, fields.result.a)
    assert.equal('{"z":1.0,"a":2}', json.text(fields, "result"))
    fields.result.a = 3
    assert.equal('{"z":1.0,"a":3}', json.text(fields, "result"))

    json.attach(fields, "result", '{"z": {"y":1.10,"x":[12345678901234567890123,2]},"gone":1,"b":{},"a":[]}')
    fields.result.z.x[2], fields.result.gone, fields.result.added = "two", nil, true
    assert.equal(
      '{"z":{"y":1.10,"x":[12345678901234567890123,"two"]},"b":{},"a":[],"added":true}',
      json.text(fields, "result")
    )
  end)

  it("refuses what is not JSON", function()
    for _, text in ipairs { "", "[1,]", "{a:1}", "01", "1 2", '"open', "NaN" } do
      assert.matches("at byte", plan.refusal(json.decode, text).message)
    end
    for _, value in ipairs { math.huge, 0 / 0, print } do
      assert.equal("bad_request", plan.refusal(json.encode, value).code)
    end
  end)
end)

describe("encoding", function()
  it("gives back whatever decoding reads, in seeded random values", function()
    math.randomseed(math.tointeger(os.getenv("PLANDB_TEST_SEED")) or 1)
    local pieces = { "a", "{", '"', "\\", "\n", "\1", "\127", "\u{85}", "é", ("long"):rep(700) }
    local function random(depth)
      local kind, value = math.random(depth > 0 and 6 or 4), {}
      for index = 1, math.random(4) do
        local piece = pieces[math.random(#pieces)]
        value[kind == 6 and piece or index] = kind > 4 and random(depth - 1) or piece
      end
      return ({ math.random(math.mininteger, math.maxinteger), math.random() + 0.5, true })[kind]
        or kind == 4 and table.concat(value)
        or value
    end
    for _ = 1, 300 do
      local value = random(4)
      assert.same(value, json.decode(json.encode(value)))
    end
  end)

  it("writes a record's own keys first, and each key once", function()
    local record = json.record("z missing text", { z = false, b = 1, [2] = "\0" })
    json.attach(record, "text", "[1.10,\n  2]")
    json.attach(record, "a", "{}")
    assert.equal('{"z":false,"missing":null,"text":[1.10,2],"2":"\\u0000","a":{},"b":1}', json.encode(record))
  end)
end)
