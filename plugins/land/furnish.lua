-- What a new worktree needs besides its commit: the files of `copy`, and the `setup` command.
local Repo = require "worktree.git"
local kit = require "plandb.kit"
local plandb = require "plandb"

local files = plandb.files

local TAIL_BYTES = 4000

local furnish = {}

---@param command string|string[]
---@return string
function furnish.shown(command)
  return type(command) == "string" and command or table.concat(command, " ")
end

---Runs one of the user's commands. Nothing that it starts outlasts it, or us.
---@param settings land.Settings
---@param name "check"|"setup"
---@param folder string
---@param options? {on_output?: fun(bytes: string), on_wait?: fun(), env?: table}
---@return string? failure how it failed, with the end of its output
function furnish.run(settings, name, folder, options)
  options = options or {}
  local command, tail = settings[name], ""
  local run = plandb.exec(
    Repo.apart(type(command) == "string" and { "sh", "-c", command } or { "env", "--", table.unpack(command) }),
    {
      cwd = folder,
      env = options.env,
      timeout = settings.timeout,
      max_output = 0,
      guarded = true,
      on_wait = options.on_wait,
      on_output = function(bytes)
        tail = (tail .. bytes):sub(-TAIL_BYTES)
        if options.on_output then
          options.on_output(bytes)
        end
      end,
    }
  )
  if run.interrupted then -- which says nothing of the work
    plandb.refuse(("the %s was interrupted"):format(name), "it runs again later")
  elseif not run.ok then
    local how = run.timed_out and ("ran longer than %g seconds"):format(settings.timeout)
      or ("failed with status %d"):format(run.code)
    local output = plandb.text.valid(tail):gsub("\0", ""):gsub("\n+$", "")
    return ("the %s `%s` %s%s%s"):format(
      name,
      plandb.text.line(furnish.shown(command), 100),
      how,
      output == "" and "" or ":\n",
      output
    )
  end
end

---An agent's own `git add --all` must not commit a secret, so git is told to ignore what is copied.
---@param repo worktree.Repo
---@param folder string
---@param path string
local function keep_out_of_git(repo, folder, path)
  if repo:git(folder, { "ls-files", "--others", "--exclude-standard", "--directory", "--", path }) ~= "" then
    local exclude <close> = files.lock(repo.common .. "/info/exclude")
    exclude:write("\n/", path:gsub("[\\*?[ ]", "\\%0"), "\n")
  end
end

---@param repo worktree.Repo
---@param settings land.Settings
---@param folder string
function furnish.copy(repo, settings, folder)
  for _, given in ipairs(settings.copy) do
    local path = repo.within .. given
    local from, to = repo.top .. "/" .. path, folder .. "/" .. path
    if not files.kind(from) then
      plandb.warn(("there is no %s to copy"):format(from))
    elseif not files.kind(to) then -- what the commit has, stands
      files.make_folder(to:match("^(.*)/"))
      local copied = plandb.exec { "cp", "-R", "-H", "-p", "--", from, to }
      if not copied.ok then
        plandb.refuse(("cannot copy %s: %s"):format(path, Repo.complaint(copied)), "mend that, and try again")
      end
      keep_out_of_git(repo, folder, path)
    end
  end
end

---@param tree worktree.Tree
---@return string[]
local function untracked(tree)
  return tree.repo:list(tree.path, { "ls-files", "--others", "--exclude-standard", "-z" })
end

---@param tree worktree.Tree
---@param paths string[] each ending in NUL
---@return string[] # "MODE BLOB PATH" for each
local function fingerprints(tree, paths)
  local index = ("%s/.scratch-%s"):format(tree.repo.folder, kit.random_hex(8))
  local options, entries = { env = { GIT_INDEX_FILE = index }, input = table.concat(paths) }, {}
  tree:git({ "update-index", "--add", "--info-only", "-z", "--stdin" }, options)
  for place, entry in ipairs(tree.repo:list(tree.path, { "ls-files", "--stage", "-z" }, options)) do
    entries[place] = plandb.text.valid((entry:gsub(" 0\t", " ", 1)))
  end
  os.remove(index)
  return entries
end

---A setup that fails stops no claim: the cause may be passing, or be the very thing that the task must mend.
---@param tree worktree.Tree
---@param settings land.Settings
function furnish.task(tree, settings)
  furnish.copy(tree.repo, settings, tree.path)
  if not settings.setup then
    return
  end
  local before, made, provided = {}, {}, tree:state().provided or {}
  for _, path in ipairs(untracked(tree)) do
    before[path] = true
  end
  local trouble = furnish.run(settings, "setup", tree.repo:home_in(tree.path), { env = { PLANDB_TASK_ID = tree.id } })
  for _, path in ipairs(untracked(tree)) do
    made[#made + 1] = not before[path] and not path:find("/$") and path .. "\0" or nil
  end
  made = made[1] and fingerprints(tree, made) or {}
  tree:remember { trouble = trouble or false, provided = table.move(made, 1, #made, #provided + 1, provided) }
end

return furnish
