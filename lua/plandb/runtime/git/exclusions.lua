-- The lines of a repository's info/exclude that hide a plan. No git program is needed to find or write them.
local native = require "plandb.native.files"

local exclusions = {}

---@param path string
---@return string # empty if it cannot be read
local function read(path)
  local file <close> = native.kind(path) == "file" and io.open(path, "rb")
  return file and file:read("a") or ""
end

---@param folder string
---@param path string
---@return string?
local function resolve(folder, path)
  return native.real(path:find("^/") and path or folder .. "/" .. path)
end

---@param top string
---@return string? # git's folder for the working tree there; of a linked worktree, the one that all of them share
local function git_folder(top)
  local private = resolve(top, read(top .. "/.git"):match("^gitdir: ([^\r\n]+)") or ".git")
  if not (private and native.kind(private .. "/HEAD")) then
    return nil
  end
  return resolve(private, read(private .. "/commondir"):match("^[^\r\n]+") or ".")
end

---A pattern for this path alone. A line break cannot be escaped, so a wildcard stands for it.
---@param path string
---@return string
local function literally(path)
  return (path:gsub("[\\*?[ ]", "\\%0"):gsub("[\r\n]", "?"))
end

---@param path string absolute, through no link
---@return string? file the exclude file of the working tree that holds the path
---@return string? pattern for the path
local function place_of(path)
  local top = path:match("^(.*)/")
  while top do
    local folder = git_folder(top)
    if folder then
      return folder .. "/info/exclude", literally(path:sub(#top + 1))
    end
    top = top:match("^(.*)/")
  end
  return nil
end

---@param path string absolute, through no link
---@return boolean
function exclusions.is_in_repository(path)
  return place_of(path) ~= nil
end

---@param db plandb.Database
---@return [string, string[]][] # each path of the plan, with the endings to hide it under
local function belongings(db)
  local real, is_remote = db.path:find("^/") and native.real(db.path), db.path:find("^%a+://")
  if not (real or is_remote) then
    return {}
  end
  local home, paths = db:folder():gsub("/$", ""), {}
  if real then
    paths[1] = { real, { "", "-*" } }
    local given = home .. db.path:match("/[^/]*$")
    if given ~= real then -- a link to the file
      table.insert(paths, { given, { "", "-*" } })
    end
  end
  if real or native.kind(home .. "/.plandb") then -- with a server, only plugins leave files here
    table.insert(paths, { home .. "/.plandb", { "/*.lock", "/worktrees/" } })
  end
  return paths
end

---@param text string of an exclude file
---@param line string
---@return boolean
local function has_line(text, line)
  local lines = "\n" .. text:gsub("^\xef\xbb\xbf", ""):gsub("\r\n", "\n") .. "\n"
  return lines:find("\n" .. line .. "\n", 1, true) ~= nil
end

---@param db plandb.Database
---@return table<string, string[]> # the lines that each exclude file lacks
function exclusions.missing(db)
  local missing = {}
  for _, belonging in ipairs(belongings(db)) do
    local file, pattern = place_of(belonging[1])
    if file then
      local text = read(file)
      for _, ending in ipairs(belonging[2]) do
        if not has_line(text, pattern .. ending) then
          missing[file] = missing[file] or {}
          table.insert(missing[file], pattern .. ending)
        end
      end
    end
  end
  return missing
end

---Appends those of the lines that are still missing once it has the file to itself.
---@param path string an exclude file
---@param lines string[]
function exclusions.add(path, lines)
  local files = require "plandb.base.files"
  local file <close> = files.lock(path)
  file:seek("set")
  local text, added = file:read("a") or "", ""
  local line_end = text:find("\r\n", 1, true) and "\r\n" or "\n"
  for _, line in ipairs(lines) do
    if not has_line(text, line) then
      added = added .. line .. line_end
    end
  end
  if added ~= "" and text:find("[^\n]$") then
    added = line_end .. added
  end
  file:seek("end")
  file:write(added)
  files.sync(file)
end

return exclusions
