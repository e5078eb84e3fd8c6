-- Fixes and tests by turns, until the tests pass.
--   plandb add "Mend the login" --flow until-green --input '{"rounds": 5}'
local plandb = require "plandb"

plandb.flow("until-green", function(flow, input)
  local test
  for round = 1, input.rounds or 5 do
    local fix = flow:task("fix-" .. round, { title = flow.title, deps = { test } })
    test = flow:task("test-" .. round, {
      title = "Run the tests",
      post_condition = 'The result is {"green": true}, or {"green": false, "failures": "..."}',
      deps = { fix },
    })
    if flow:await(test).result.green then
      return { rounds = round }
    end
  end
  plandb.refuse("still red")
end)
