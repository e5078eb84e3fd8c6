-- Every modelled operation, in order of name. One is declared under its engine name, as:
--   weight    how often it is chosen
--   choose    function(plan) giving random arguments; `agent` and `dry_run` may be added to them
--   apply     function(plan, args) changing the plan or refusing; it may return fields that the reply must have
--   verify    optional function(db, plan, reply), for what the reply does not show
--   refusals  the reasons that a run must meet
--   previewed whether what-if covers it, so that a run must preview it
--   renews    whether it renews all its caller's leases
local operations = {}

for topic in ("planning adapting claims reports verdicts reviews gates flows team mistakes"):gmatch("%S+") do
  for name, operation in pairs(require("model.operations." .. topic)) do
    operation.name = name
    table.insert(operations, operation)
  end
end
table.sort(operations, function(a, b)
  return a.name < b.name
end)

return operations
