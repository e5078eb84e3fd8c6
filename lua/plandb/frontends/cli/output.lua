-- Writing replies and errors.
local errors = require "plandb.base.errors"
local json = require "plandb.base.json"
local stdout = require "plandb.base.stdout"

local output = {}

local BROKEN_PIPE = 32

---@param globals plandb.Globals
---@return boolean?
function output.is_json(globals)
  return globals.json or globals.compact
end

---@param bytes string
---@return boolean wanted false once the reader has gone, as `head` does
local function write(bytes)
  local ok, problem, code = stdout.file:write(bytes)
  if ok then
    ok, problem, code = stdout.file:flush()
  end
  if not ok and code ~= BROKEN_PIPE then
    errors.raise(
      "internal_error",
      "cannot write the output: " .. problem,
      "any change was made; plandb status shows it"
    )
  end
  return ok ~= nil
end

---@param data any
---@return string
local function json_line(data)
  local line = json.encode(data)
  return (utf8.len(line) and line or require("plandb.base.text").valid(line)) .. "\n"
end

---@param command plandb.Command
---@param data any
---@param args table
---@param globals plandb.Globals
---@return boolean wanted whether anybody still reads
function output.reply(command, data, args, globals)
  if output.is_json(globals) then
    if command.shortens and json.is_array(data) and (data.total or 0) > #data then
      require("plandb").warn(("this is %d of %d; leave out --limit for all"):format(#data, data.total))
    end
    return write(json_line(globals.compact and require("plandb.frontends.common.compact")(data) or data))
  end
  local render = command.render or require("plandb.views.data").render
  local shown = render(data, args) or ""
  if command.raw then
    if not require("plandb.native.system").terminal(stdout.descriptor) then
      return write(shown)
    end
    shown = require("plandb.base.text").valid(shown) -- or its bytes could pass for a view's colour marks
  end
  return write(
    require("plandb.views.style").finish(shown, stdout.descriptor)
      .. ((shown == "" or shown:sub(-1) == "\n") and "" or "\n")
  )
end

---@param failure plandb.Error
---@param globals plandb.Globals
function output.failure(failure, globals)
  local safe = require("plandb.base.text").safe
  failure = errors.public(failure)
  io.stderr:write("error: ", safe(failure.message), "\n", failure.hint and "hint: " .. safe(failure.hint) .. "\n" or "")
  if output.is_json(globals) then
    pcall(write, json_line { error = failure })
  end
end

return output
