-- The user's own commits, which tasks see only once they are on the target.
local plandb = require "plandb"

local own_commits = {}

---@param settings land.Settings
---@return string? command that puts HEAD on the target; nil if that is a branch which people commit to anyway
function own_commits.command(settings)
  local remote = settings.remote and plandb.text.shell_word(plandb.text.hide_passwords(settings.remote))
  local take = remote and "git pull --no-rebase " .. remote or "git merge"
  return settings.target:find("^plandb/")
    and ("%s %s && git push %s HEAD:%s"):format(take, settings.target, remote or ".", settings.target)
end

---@param target land.Target
function own_commits.warn_if_unseen(target)
  local command, tip = own_commits.command(target.settings), target:known_tip()
  local head = command and tip and target.repo:resolve("HEAD")
  if head and not target.repo:contains(tip, head) then
    plandb.warn(
      ("your HEAD has commits that %s lacks, so tasks do not see them; to add them: %s"):format(target.name, command)
    )
  end
end

return own_commits
