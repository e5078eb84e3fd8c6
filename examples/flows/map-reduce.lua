-- One agent finds the parts, many study one each, and one sums up.
--   plandb add "Audit the API" --flow map-reduce
local plandb = require "plandb"

plandb.flow("map-reduce", function(flow)
  local scan = flow:task("scan", {
    title = "List the parts of: " .. flow.title,
    post_condition = 'The result is {"parts": ["...", "..."]}',
  })
  local studies = {}
  for index, part in ipairs(flow:await(scan).result.parts) do
    studies[index] = flow:task("study-" .. index, { title = "Study " .. part })
  end
  local summary = flow:task("sum", { title = "Sum up: " .. flow.title, deps = studies })
  return flow:await(summary).result
end)
