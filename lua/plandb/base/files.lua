-- Reading, listing and writing the files that callers name.
local errors = require "plandb.base.errors"

local files = {}

local CHUNK = 1 << 16

---@param path string "-" for standard input
---@return string
function files.label(path)
  return path == "-" and "standard input" or path
end

---@param path string "-" for standard input
---@param limit? integer the most bytes to accept
---@return string bytes
function files.read(path, limit)
  local file, problem = io.stdin, nil
  if path ~= "-" then
    file, problem = io.open(path, "rb")
  end
  if not file then
    errors.raise("not_found", "cannot read " .. problem, "check the path; - reads standard input")
  end
  local _ <close> = path ~= "-" and file or nil

  local chunks, size = {}, 0
  while true do
    local chunk, failure = file:read(CHUNK)
    if failure then
      errors.raise("bad_request", ("cannot read %s: %s"):format(files.label(path), failure), "name a readable file")
    elseif not chunk then
      return table.concat(chunks)
    end
    chunks[#chunks + 1], size = chunk, size + #chunk
    if limit and size > limit then
      errors.raise(
        "limit",
        ("%s is past the limit of %d MiB"):format(files.label(path), limit >> 20),
        "use a smaller file"
      )
    end
  end
end

---A text file, however it was saved, as UTF-8 with plain line ends.
---@param path string
---@param limit? integer
---@return string
function files.read_text(path, limit)
  return require("plandb.base.encoding").to_utf8(files.read(path, limit), files.label(path))
end

---The files under a folder, at any depth. Hidden names are left out, and links to folders are not followed.
---@param folder string
---@return string[] paths sorted; each begins with `folder`, unless that is "."
function files.list(folder)
  local native, paths = require "plandb.native.files", {}
  local function gather(prefix, real)
    local names, problem = native.list(prefix == "" and "." or prefix)
    if not names then
      errors.raise("not_found", "cannot list " .. problem, "name a readable folder")
    end
    for _, name in ipairs(names) do
      local path = prefix .. name
      local kind = not name:find("^%.") and native.kind(path)
      if kind == "file" then
        paths[#paths + 1] = path
      elseif kind == "folder" and native.real(path) == real .. name then
        gather(path .. "/", real .. name .. "/")
      end
    end
  end
  local prefix = folder:gsub("([^/])/*$", "%1/"):gsub("^%./", "")
  gather(prefix, ((native.real(folder) or ""):gsub("/?$", "/", 1)))
  table.sort(paths)
  return paths
end

---Makes a folder, with those above it.
---@param path string
function files.make_folder(path)
  local native = require "plandb.native.files"
  if path ~= "" and not native.kind(path) then
    files.make_folder(path:match("^(.*)/") or "")
    local ok, problem = native.make_folder(path)
    if not ok then
      errors.raise("refused", "cannot create " .. problem, "check the permissions of the folder above it")
    end
  end
end

---@generic T
---@param outcome? T
---@param problem? string
---@return T
local function written(outcome, problem)
  return outcome
    or errors.raise("refused", "cannot write " .. problem, "check the folder's permissions, and the disk's free space")
end

---Writes a file whole or not at all, making its folder if need be.
---@param path string
---@param bytes string
function files.write(path, bytes)
  files.make_folder(path:match("^(.*)/") or "")
  written(require("plandb.native.files").replace(path, bytes))
end

---Removes a file, or a folder with all that is in it. If this process stands in there, it steps out first.
---@param path string
function files.remove(path)
  local native, exec = require "plandb.native.files", require "plandb.base.exec"
  local real, here = native.real(path), (native.real(".") or "") .. "/"
  if real and here:sub(1, #real + 1) == real .. "/" then
    require("plandb.native.system").chdir(real:match("^(.*/)"))
  end
  if real and not exec({ "rm", "-rf", "--", path }).ok then
    exec { "chmod", "-R", "u+rwX", "--", path } -- some tools leave folders that cannot be written
    local removal = exec { "rm", "-rf", "--", path }
    written(removal.ok, removal.stderr:match("[^\n]*"))
  end
end

---@param path string
---@return ("file"|"folder"|"other")? kind nil if nothing is there
function files.kind(path)
  return (require("plandb.native.files").kind(path))
end

---A path as a setting means it: from the folder of the database, unless it is absolute.
---@param db plandb.Database
---@param path string
---@return string absolute
function files.beside(db, path)
  return path:find("^/") and path or db:folder() .. "/" .. path
end

---Opens a file to read and append, making it if need be, once no other process has it locked. Closing it unlocks it.
---@param path string
---@return file*
function files.lock(path)
  files.make_folder(path:match("^(.*)/") or "")
  local file = written(io.open(path, "a+b"))
  written(require("plandb.native.files").lock(file))
  return file
end

---@param file? file*
---@param way "try"|"share"
---@return file*?
local function lock_at_once(file, way)
  if file and not require("plandb.native.files").lock(file, way) then
    file:close()
    return nil
  end
  return file
end

---As `lock`, but gives nil rather than wait. It also takes a folder, unless that is occupied.
---@param path string
---@return file*?
function files.try_lock(path)
  files.make_folder(path:match("^(.*)/") or "")
  return lock_at_once(written(io.open(path, files.kind(path) == "folder" and "rb" or "a+b")), "try")
end

---Marks a folder as in use, until what it gives is closed. Any number of processes may.
---@param folder string
---@return file*?
function files.occupy(folder)
  return lock_at_once(io.open(folder, "rb"), "share")
end

---@param file file*
---@param size integer the bytes to keep
function files.truncate(file, size)
  written(require("plandb.native.files").truncate(file, size))
end

---Returns once what was written to a file is on the disk.
---@param file file*
function files.sync(file)
  written(require("plandb.native.files").sync(file))
end

return files
