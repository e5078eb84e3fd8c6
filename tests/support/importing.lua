-- Importing texts into a fresh plan, in this process.
local plan = require "support.plan"
local sandbox = require "support.sandbox"

local importing = {}

local Importer = {}
Importer.__index = Importer

function importing.new()
  return setmetatable({ db = plan.new(), box = sandbox.new() }, Importer)
end

-- `options` has the file's `name`, and the `order`.
function Importer:import(text, options)
  options = options or {}
  local name = options.name or "source"
  self.box:write(name, text)
  return self.db:run("import", { file = self.box:path(name), order = options.order })
end

-- Finishes all that is ready, again and again. Gives the titles of each round, sorted: "a b > c".
function Importer:waves()
  local waves = {}
  while true do
    local titles = {}
    for _, task in ipairs(self.db:list { status = "ready" }) do
      if not task.is_composite then
        titles[#titles + 1] = task.title
        self.db:complete(task.id)
      end
    end
    if #titles == 0 then
      return table.concat(waves, " > ")
    end
    table.sort(titles)
    waves[#waves + 1] = table.concat(titles, " ")
  end
end

-- The examples of each kind of problem in a report.
function importing.places(report)
  local places = {}
  for _, problem in ipairs(report.problems) do
    places[problem.kind] = table.concat(problem.examples, ", ")
  end
  return places
end

return importing
