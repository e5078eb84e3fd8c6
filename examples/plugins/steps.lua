-- A plan format of your own. Each line is a step that follows the one above, and "&" joins tasks that run side by side:
--
--   Freeze the branch
--   Build the packages & Write the notes
--   Publish
--
-- Copy it into .plandb/plugins/, run plandb trust, then: plandb import release.steps
local plandb = require "plandb"

plandb.parser("steps", {
  extensions = { "steps" },

  parse = function(text)
    local tasks, previous = {}, {}
    for line in text:gmatch("%S[^\n]*") do
      local step = {}
      for title in line:gmatch("[^&%s][^&]*") do
        table.insert(step, title:match("^(.-)%s*$"))
        table.insert(tasks, { title = step[#step], deps = previous })
      end
      previous = step
    end
    return { tasks = tasks }
  end,
})
