-- Each script in pages/ drives Chromium, and names the behaviour that fails.
local sandbox = require "support.sandbox"

describe("the board in a browser", function()
  for _, case in ipairs {
    { "steering", "shows the work live, and lets a person steer it" },
    { "looking", "finds tasks, and shows their detail, their graph and the team" },
    { "conditions", "copes with no plan, a huge one, a lost connection, a token, a phone and hostile text" },
  } do
    it(case[2], function()
      local script = ("%s/tests/board/pages/%s.js"):format(sandbox.checkout, case[1])
      local done = sandbox.new():spawn({ "node", "--test-reporter=spec", script }):wait(600)
      assert(done.code == 0, done.stdout .. done.stderr)
    end)
  end
end)
