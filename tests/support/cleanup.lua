-- What to undo when the current test ends.
local cleanup = {}

local pending = {}

function cleanup.add(undo)
  pending[#pending + 1] = undo
end

function cleanup.run()
  while #pending > 0 do
    table.remove(pending)()
  end
end

return cleanup
