-- Keeping a plan out of git's reach, where a stash, a clean or a checkout would lose it or fork it.
local errors = require "plandb.base.errors"
local exclusions = require "plandb.runtime.git.exclusions"

local git = {}

local TRACKED = "git tracks %s, so git stash, reset and checkout put an old plan in its place. To mend that: stop the "
  .. "agents; run plandb backup FILE, with a FILE outside the repository; then git rm -f --cached "
  .. "--ignore-unmatch %s, and commit. "
  .. "Checking out a commit that still has the file overwrites the plan even so, and pulling the removal deletes "
  .. "another clone's: plandb restore FILE brings it back"

---Makes git ignore the plan's files, if they are in a repository. A plan works without that, so it never fails.
---@param db plandb.Database
---@return string? problem
function git.exclude(db)
  local problem
  for file, lines in pairs(exclusions.missing(db)) do
    local ok, failure = pcall(exclusions.add, file, lines)
    if not ok then
      problem = errors.from(failure).message
    end
  end
  return problem
end

---@param db plandb.Database
---@return string? complaint if the plan's files are not excluded
function git.check_excluded(db)
  local file, lines = next(exclusions.missing(db))
  return file
    and ("git stash -u or git clean may take the plan's files, since %s lacks %s"):format(
      file,
      table.concat(lines, " ")
    )
end

---@param db plandb.Database
---@return string? complaint with the remedy, if the plan's file has been added to git
function git.check_untracked(db)
  local path = db.path:find("^/") and require("plandb.native.files").real(db.path)
  if not (path and exclusions.is_in_repository(path)) then
    return nil
  end
  local folder, name = path:match("^(.*/)(.*)$")
  local words = { "git", "-C", folder, "-c", "core.fsmonitor=false", "--literal-pathspecs", "ls-files", "--" }
  for _, ending in ipairs { "", "-wal", "-shm" } do
    table.insert(words, name .. ending)
  end
  local has_git, listing = pcall(require "plandb.base.exec", words, { timeout = 10 })
  if has_git and listing.ok and listing.stdout ~= "" then
    local quoted = path:gsub("'", [['\'']])
    return TRACKED:format(path, ("'%s' '%s-wal' '%s-shm'"):format(quoted, quoted, quoted))
  end
  return nil
end

return git
