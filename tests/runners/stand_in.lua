-- A plan whose PATH holds nothing but plandb and a stand-in for one agent program.
local cli = require "support.cli"
local json = require("plandb").json
local quote = require("plandb").text.shell_word
local sandbox = require "support.sandbox"
local uv = require "luv"

local stand_in = {}

-- It records what it was given, then plays the next of its runs, or the last again.
local PROGRAM = [[
#!/bin/sh
runs=%s
n=1
while [ -e "$runs/$n.args" ]; do n=$((n + 1)); done
printf '%%s\n' "$@" >"$runs/$n.args"
export -p >"$runs/$n.env"
command -p cat >"$runs/$n.prompt"
[ -e "$runs/$n.sh" ] || n=%d
. "$runs/$n.sh"
]]

-- A run is a list of steps: a table is an event to print, a string a line of shell, and a list holds more steps.
function stand_in.script(step)
  if type(step) == "string" then
    return step .. "\n"
  elseif not json.is_array(step) then
    return ("printf '%%s\\n' %s\n"):format(quote(json.encode(step)))
  end
  local lines = {}
  for index, inner in ipairs(step) do
    lines[index] = stand_in.script(inner)
  end
  return table.concat(lines)
end

function stand_in.stderr(line)
  return ("printf '%%s\\n' %s >&2"):format(quote(line))
end

-- The plan has the one task t-a, with no retries.
function stand_in.plan(program, ...)
  local box, runs = cli.plan("a --max-retries 0"), { ... }
  for index, run in ipairs(runs) do
    box:write(("%s/runs/%d.sh"):format(box.root, index), stand_in.script(run))
  end
  local path = box:write(box.root .. "/bin/" .. program, PROGRAM:format(quote(box.root .. "/runs"), #runs))
  assert(uv.fs_chmod(path, tonumber("755", 8)))
  box.env.PATH = box.root .. "/bin:" .. sandbox.build
  return box
end

-- What the Nth run was given: its "args", one a line, its "env" or its "prompt".
function stand_in.given(box, run, what)
  return box:read(("../runs/%d.%s"):format(run, what))
end

return stand_in
