-- Standard output, which carries replies and nothing else.
local files = require "plandb.native.files"

local stdout = {
  file = io.stdout,
  descriptor = 1,
  ---Set by a front end whose output a program reads. A script's own output is left alone.
  is_guarded = false,
  carries_json = false,
}

---From now on, anything else that writes to standard output, such as a plugin or its child process, writes to stderr.
function stdout.reserve()
  if stdout.is_guarded and stdout.descriptor == 1 then
    stdout.file, stdout.descriptor = assert(files.reserve_stdout())
    require("plandb.native.limits").report_json_to(stdout.carries_json and stdout.descriptor or -1)
  end
end

---Hands standard output over to a script.
function stdout.release()
  if stdout.descriptor ~= 1 then
    assert(files.restore_stdout(stdout.file))
    stdout.file:close()
    require("plandb.native.limits").report_json_to(-1)
  end
  stdout.file, stdout.descriptor, stdout.is_guarded = io.stdout, 1, false
end

return stdout
