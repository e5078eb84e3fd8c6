-- The settings that the worktree and land plugins share.

---@param options table
---@return worktree.Settings # the same, with their defaults
return function(options)
  local settings =
    require("plandb").json.merge({ repo = ".", folder = ".plandb/worktrees", prefix = "plandb/" }, options)
  assert(type(settings.repo) == "string" and type(settings.folder) == "string", "repo and folder must be paths")
  assert(
    type(settings.prefix) == "string" and settings.prefix:find("^%w[%w_/-]*$"),
    "prefix must begin a branch's name, as plandb/ does"
  )
  return settings
end
