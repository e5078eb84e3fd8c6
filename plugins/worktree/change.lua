-- What tasks have changed, for `plandb diff` and for reviewers.
local plandb = require "plandb"

local MOST_BYTES = 4 << 20

local change = {}

---From where a commit left the target, to the commit; or to the folder as it is now, if there is one.
---@param tree worktree.Tree
---@param target string
---@param commit? string what was handed in
---@return [string, string]?
function change.span(tree, target, commit)
  local repo, is_live = tree.repo, not commit and tree:exists()
  if is_live then
    tree:repair()
  end
  commit = commit or is_live and repo:resolve("HEAD", tree.path) or tree:tip()
  local words = { "merge-base", target, commit, is_live and tree:is_merging() and "MERGE_HEAD" or nil }
  local base = commit and repo:try(is_live and tree.path or repo.top, words).stdout:match("%x+")
  return base and { base, is_live and tree:peek() or commit } or nil
end

---@param repo worktree.Repo
---@param spans [string, string][]
---@return plandb.Change
local function as_one_diff(repo, spans)
  local whole, diffs, seen, room = { files = {} }, {}, {}, MOST_BYTES
  for _, span in ipairs(spans) do
    for _, path in ipairs(repo:changed(span[1], span[2])) do
      whole.files[#whole.files + 1], seen[path] = not seen[path] and plandb.text.valid(path) or nil, true
    end
    local words = { "-c", "core.quotePath=false", "diff-tree", "-r", "--patch", "--find-renames", span[1], span[2] }
    local patch = repo:try(repo.top, words, { max_output = room })
    diffs[#diffs + 1], room = patch.stdout, room - #patch.stdout
    whole.truncated = whole.truncated or patch.truncated
  end
  return plandb.json.merge(whole, { diff = plandb.text.valid(table.concat(diffs)) })
end

---The change of a task, with those of its parts.
---@param repo worktree.Repo
---@param task table
---@param span_of fun(task: table): [string, string]?
---@param by_file? boolean
---@return plandb.Change|plandb.ChangeByFile|nil
function change.of(repo, task, span_of, by_file)
  local spans = {}
  for _, part in ipairs(task.is_composite and repo.db:list { within = task.id } or { task }) do
    spans[#spans + 1] = part.attempt > 0 and (part == task or part.status ~= "cancelled") and span_of(part) or nil
  end
  return spans[1] and (by_file and require "worktree.by_file" or as_one_diff)(repo, spans)
end

return change
