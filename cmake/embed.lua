-- Writes files as a C source: embed.lua OUTPUT SYMBOL FOLDER MODE=[BYTECODE] NAME...
local compile = dofile(arg[0]:match("^.*/") .. "bytecode.lua")

local output, symbol, folder, mode = ...
local names = { select(5, ...) }
table.sort(names)

---@param name string
---@return string bytes
local function contents(name)
  local file <close> = assert(io.open(folder .. "/" .. name, "rb"))
  local bytes = file:read("a")
  return mode == "MODE=BYTECODE" and compile(bytes, name) or bytes
end

local escapes = {}
for byte = 0, 255 do
  escapes[string.char(byte)] = ("\\%03o"):format(byte)
end

local lines = { '#include "base/embedded.h"', "static const EmbeddedFile files[] = {" }
for _, name in ipairs(names) do
  local bytes = contents(name)
  lines[#lines + 1] = ('{"%s", "%s", %d},'):format(name, bytes:gsub("[^%w ]", escapes), #bytes)
end
lines[#lines + 1] = ("};\nconst EmbeddedFolder %s = {files, %d};\n"):format(symbol, #names)

local file <close> = assert(io.open(output, "wb"))
assert(file:write(table.concat(lines, "\n")))
