-- What to undo when the current test ends.
local uv = require "luv"

local cleanup = {}

local pending = {}

function cleanup.add(undo)
  pending[#pending + 1] = undo
end

local function remove_tree(path)
  for name, kind in uv.fs_scandir_next, assert(uv.fs_scandir(path)) do
    (kind == "directory" and remove_tree or uv.fs_unlink)(path .. "/" .. name)
  end
  assert(uv.fs_rmdir(path))
end

-- Removes a folder now. Starting rm takes longer than most tests do, so it gets only what is out of the ordinary.
function cleanup.remove(folder)
  if not pcall(remove_tree, folder) then
    os.execute(("rm -rf '%s'"):format(folder))
  end
end

function cleanup.run()
  while #pending > 0 do
    table.remove(pending)()
  end
end

return cleanup
