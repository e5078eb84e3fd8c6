-- Three agents each propose a design and score it; the best of those that finish is then built.
--   plandb add "Speed up the search" --flow best-of-three
local plandb = require "plandb"

plandb.flow("best-of-three", function(flow)
  local drafts, best = {}, nil
  for index = 1, 3 do
    drafts[index] = flow:task("draft-" .. index, {
      title = "Propose a design, and change no file: " .. flow.title,
      post_condition = 'The result is {"design": "...", "score": 0 to 10}',
    })
  end
  for _, draft in ipairs(flow:all(drafts)) do
    if draft.status == "done" and (not best or draft.result.score > best.result.score) then
      best = draft
    end
  end
  best = best or plandb.refuse("no design was finished")
  local built = flow:await(flow:task("build", { title = flow.title, deps = { best } }))
  return built.status == "done" and { design = best.result.design } or plandb.refuse("it was not built")
end)
