local json = require "plandb.base.json"
local nasty = require "support.nasty"
local refusal = require("support.plan").refusal
local yaml = require "plandb.base.yaml"

describe("plandb.base.yaml", function()
  it("gives back any text, as a value and as a key, to itself and to another reader", function()
    for _, text in ipairs(nasty) do
      local value = { { [text] = { text, { text } } }, text }
      assert.same(value, yaml.decode(yaml.encode(value)))
      assert.equal(text, yaml.decode(yaml.encode(text)))
      assert.same({ { key = text } }, require("lyaml").load(yaml.encode { { key = text } }))
    end
  end)

  it("sorts keys, and keeps types", function()
    local written = '{"a":[1,{"b":null,"c":false}],"d":{},"e":[],"f":9007199254740993,"g":""}'
    local encoded = yaml.encode(json.decode(written))
    assert.equal('a:\n  - 1\n  - b: null\n    c: false\nd: {}\ne: []\nf: 9007199254740993\ng: ""\n', encoded)
    assert.equal(written, json.encode(yaml.decode(encoded)))
  end)

  it("reads anchors and merge keys", function()
    local read = yaml.decode("base: &base {a: 1, b: no}\nmore: {<<: *base, a: 2.5}")
    assert.same({ base = { a = 1, b = "no" }, more = { a = 2.5, b = "no" } }, read)
  end)

  it("refuses what it would lose", function()
    assert.matches("line 2", refusal(yaml.decode, "a: 1\na: 2").message)
    for _, written in ipairs { '"\\u0000"', '"\\ud800"', '{"a":1,"a":2}' } do
      assert.matches("cannot be written as YAML", refusal(yaml.encode, json.raw(written)).message)
    end
  end)
end)
