-- Finding the conflicts that were left as git wrote them.

---Our own merges name a commit, so their markers end in its id. Nothing that is meant to be there looks like that.
local OUR_MARKER, ANY_MARKER = "^>>>>>>> [0-9a-f]{40,}", "^(<<<<<<<|>>>>>>>) "

---@param repo worktree.Repo
---@param tree string
---@param paths string[]
---@return table<string, true> # those of the paths that have conflict markers there
local function marked(repo, tree, paths)
  local found, words = {}, { "grep", "-l", "-z", "-I", "-E", ANY_MARKER, tree, "--", table.unpack(paths) }
  for entry in repo:try(repo.top, words).stdout:gmatch("[^\0]+") do
    found[entry:sub(#tree + 2)] = true
  end
  return found
end

---@param repo worktree.Repo
---@param tip string
---@param tree string
---@param known? string[] files that had conflicts
---@return string[]
return function(repo, tip, tree, known)
  local suspects = repo:list(repo.top, { "diff-tree", "-r", "-z", "--name-only", "-G" .. OUR_MARKER, tip, tree })
  table.move(known or {}, 1, #(known or {}), #suspects + 1, suspects)
  local found = suspects[1] and marked(repo, tree, suspects) or {}
  local meant, paths = next(found) and marked(repo, tip, suspects), {}
  for path in pairs(found) do
    paths[#paths + 1] = not meant[path] and path or nil
  end
  table.sort(paths)
  return paths
end
