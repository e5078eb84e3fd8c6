-- Scratch git repositories.
local sandbox = require "support.sandbox"

local git = {}

-- Gives the output of a script, and fails unless all of it succeeds.
function git.sh(box, script)
  local done = box:shell("set -e; " .. script)
  assert(done.code == 0, script .. ": " .. done.stderr)
  return done.stdout
end

-- A sandbox, as sandbox.new makes it, that is a repository with one commit.
function git.repository(url)
  local box = sandbox.new(url)
  box.env.GIT_CONFIG_GLOBAL = box:write(box.root .. "/gitconfig", "[user]\nname = t\nemail = t@example.com\n")
  git.sh(box, "git init -q; echo code >code; git add code; git commit -qm first")
  return box
end

function git.status(box, folder)
  return git.sh(box, ("git -C '%s' status --porcelain -uall"):format(folder or "."))
end

return git
