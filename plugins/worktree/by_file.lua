-- A change as a list of files, whose patches are read one at a time: so none is too large to look through.
local plandb = require "plandb"

local LIST_BYTES = 64 << 20
local STATUSES = { A = "added", D = "removed", R = "renamed" }

---@param repo worktree.Repo
---@param span [string, string]
---@param file {path: string, old_path?: string, letter: string}
---@param bytes integer
---@return string
local function patch_of(repo, span, file, bytes)
  local words = { "-c", "core.quotePath=false", "diff-tree", "-r", "--patch", "--find-renames", span[1], span[2] }
  table.move({ "--", file.path, file.old_path }, 1, 3, #words + 1, words)
  local outcome = repo:try(repo.top, words, { max_output = bytes })
  if not outcome.ok then
    plandb.refuse("git cannot give the patch: " .. plandb.text.line(outcome.stderr, 300), "mend that, and try again")
  end
  -- A folder that took the file's name matches too. Only a change of type is one file in two patches.
  local next_patch = file.letter ~= "T" and outcome.stdout:find("\ndiff --git ", 1, true)
  return outcome.stdout:sub(1, next_patch or -1)
end

---Git gives a line of modes and the paths for each file, and then the counts of lines for each.
---@param repo worktree.Repo
---@param span [string, string]
---@param entries plandb.ChangedFile[] to add to
local function add_entries(repo, span, entries)
  local words = { "diff-tree", "-r", "-z", "--raw", "--numstat", "--find-renames", span[1], span[2] }
  local fields, at, files = repo:list(repo.top, words, { max_output = LIST_BYTES }), 1, {}
  while (fields[at] or ""):find("^:") do
    local letter = fields[at]:match("(%a)%d*$")
    local old_path = letter == "R" and fields[at + 1] or nil
    at = at + (old_path and 3 or 2)
    files[#files + 1] = { letter = letter, path = fields[at - 1], old_path = old_path }
  end
  for _, file in ipairs(files) do
    local added, removed = (fields[at] or ""):match("^(%d+)\t(%d+)\t")
    at = at + (file.old_path and 3 or 1)
    entries[#entries + 1] = {
      path = file.path,
      old_path = file.old_path,
      status = STATUSES[file.letter] or "changed",
      added = added and tonumber(added),
      removed = removed and tonumber(removed),
      patch = function(bytes)
        return patch_of(repo, span, file, bytes)
      end,
    }
  end
end

---@param repo worktree.Repo
---@param spans [string, string][]
---@return plandb.ChangeByFile
return function(repo, spans)
  local entries, names = {}, {}
  for index, span in ipairs(spans) do
    add_entries(repo, span, entries)
    names[index] = ("%.12s..%.12s"):format(span[1], span[2])
  end
  return { revision = table.concat(names, " "), entries = entries }
end
