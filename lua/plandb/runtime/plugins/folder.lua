-- A plugin folder, read once: the bytes that are hashed are the bytes that run.
local errors = require "plandb.base.errors"
local files = require "plandb.native.files"
local sha256 = require("plandb.native.text").sha256

local folder = {}

local MAX_BYTES, MAX_FILES, MAX_DEPTH = 16 << 20, 1000, 8

---@class plandb.Contents
---@field names string[] sorted, and relative to the folder
---@field bytes table<string, string>
---@field size integer

---Hidden files and editors' backups are neither run nor hashed.
---@param path string
---@return string[] sorted; none if there is no such folder
function folder.names(path)
  local names, problem = files.list(path)
  if not names and files.kind(path) then
    errors.raise("refused", "cannot read the plugins in " .. problem, "check its permissions, or pass --no-plugins")
  end
  local kept = {}
  for _, name in ipairs(names or {}) do
    kept[#kept + 1] = not (name:find("^[.#]") or name:find("~$")) and name or nil
  end
  table.sort(kept)
  return kept
end

---@param path string
---@param size integer
---@return string
local function read_file(path, size)
  local file <close>, problem = io.open(path, "rb")
  if not file then
    errors.raise("refused", "cannot read the plugin " .. problem, "check its permissions, or pass --no-plugins")
  end
  file:setvbuf("no")
  return size > 0 and file:read(size) or ""
end

---@param root string
---@param prefix string
---@param contents plandb.Contents
---@param depth integer
local function gather(root, prefix, contents, depth)
  for _, name in ipairs(folder.names(root .. "/" .. prefix)) do
    local path = root .. "/" .. prefix .. name
    local kind, size = files.kind(path)
    contents.size = contents.size + (size or 0)
    if contents.size > MAX_BYTES or #contents.names >= MAX_FILES or depth > MAX_DEPTH then
      errors.raise("limit", root .. " is past the limit of 16 MiB, 1000 files or 8 levels", "keep only plugins there")
    elseif kind == "folder" then
      gather(root, prefix .. name .. "/", contents, depth + 1)
    elseif kind == "file" then
      table.insert(contents.names, prefix .. name)
      contents.bytes[prefix .. name] = read_file(path, size)
    end
  end
end

---@param path string
---@return plandb.Contents
function folder.read(path)
  local contents = { names = {}, bytes = {}, size = 0 }
  gather(path, "", contents, 1)
  table.sort(contents.names)
  return contents
end

---@param contents plandb.Contents
---@return string
function folder.digest(contents)
  local parts = {}
  for index, name in ipairs(contents.names) do
    parts[index] = ("%s\0%d\0"):format(name, #contents.bytes[name]) .. contents.bytes[name]
  end
  return sha256(table.concat(parts))
end

---The plugin that a file is; nil for anything else, such as a module in a subfolder.
---@param name string
---@return string?
function folder.plugin_name(name)
  return name:match("^([^/]+)%.[Ll][Uu][Aa]$")
end

return folder
