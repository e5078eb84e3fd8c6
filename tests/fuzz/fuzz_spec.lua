local harness = require "fuzz.harness"
local json = require "plandb.base.json"
local mutate = require "fuzz.mutate"
local regressions = require "fuzz.regressions"

local targets = json.merge(json.merge({}, require "fuzz.calls"), require "fuzz.texts")

describe("damaged input", function()
  for _, name in ipairs(mutate.sorted_keys(targets)) do
    it("is taken whole or cleanly refused: " .. name, function()
      harness.fuzz(targets[name])
    end)
  end

  for _, name in ipairs(mutate.sorted_keys(regressions)) do
    for index, input in ipairs(regressions[name]) do
      it(("no longer goes wrong: %s, case %d"):format(name, index), function()
        harness.replay(targets[name], input)
      end)
    end
  end
end)
