-- What the benchmark's cases share: a scratch folder, timing and reporting.
local plandb = require "plandb"
local uv = require "luv"

local harness = { met = 0, missed = 0, build = assert(os.getenv("PLANDB_BUILD"), "run ./dev bench") }

---@param command string
---@return string stdout
function harness.shell(command)
  local pipe = assert(io.popen(command))
  local output = pipe:read("a")
  assert(pipe:close(), "failed: " .. command)
  return output
end

---Makes the scratch folder, on the build's disk, and shuts out the user's own settings.
---@return table removes the folder when it is closed
function harness.workspace()
  harness.folder = assert(uv.fs_mkdtemp(harness.build .. "/bench-XXXXXX"))
  -- A repository of its own, or its plans would be listed in the checkout's exclude file.
  harness.shell(("git init -q '%s'"):format(harness.folder))
  harness.binary = harness.folder .. "/plandb" -- a copy, as installed: a file just linked is slower to map
  harness.shell(("cp '%s/plandb' '%s'"):format(harness.build, harness.binary))
  for _, name in ipairs { "PLANDB_DB", "PLANDB_AGENT", "PLANDB_SYNC", "PLANDB_NOW" } do
    uv.os_unsetenv(name)
  end
  uv.os_setenv("XDG_CONFIG_HOME", harness.folder .. "/config")
  uv.os_setenv("XDG_STATE_HOME", harness.folder .. "/state")
  return setmetatable({}, {
    __close = function()
      harness.shell(("rm -rf '%s'"):format(harness.folder))
    end,
  })
end

local RELEASE = "4f7f843"

---Builds 1.0.0 from the history, once, to compare with.
---@return string folder that holds its `plandb` and `plandb.so`
function harness.released()
  local source = harness.build .. "/release-" .. RELEASE
  if not uv.fs_stat(source .. "/build/plandb.so") then
    harness.shell(("mkdir -p '%s' && git archive %s | tar -x -C '%s'"):format(source, RELEASE, source))
    harness.shell(("cd '%s' && cmake -B build && cmake --build build -j 2 --target plandb module"):format(source))
  end
  return source .. "/build"
end

local made = 0

---@return string folder a new, empty one
function harness.new_folder()
  made = made + 1
  local folder = ("%s/%d"):format(harness.folder, made)
  assert(uv.fs_mkdir(folder, tonumber("755", 8)))
  return folder
end

---Files that are compared share a folder: how long the file system takes to make a log differs between folders.
---@param folder? string the scratch folder by default
---@return string path where no file is yet
function harness.new_file(folder)
  made = made + 1
  return ("%s/%d.db"):format(folder or harness.folder, made)
end

---@param numbers number[]
---@param fraction number 0.5 for the median
---@return number
function harness.quantile(numbers, fraction)
  table.sort(numbers)
  return numbers[math.max(1, math.ceil(#numbers * fraction))]
end

---@param body function
---@return number seconds
function harness.time(body)
  local start = uv.hrtime()
  body()
  return (uv.hrtime() - start) / 1e9
end

---Times whole processes with hyperfine. The commands take turns, so that a noisy moment hits them all.
---@param commands string[]
---@param runs? integer of each, after the warm-up; 200 by default
---@return number ... each one's median, in seconds
function harness.compare(commands, runs)
  runs = runs or 200
  local rounds, times, report = runs < 10 and runs or runs // 5, {}, harness.folder .. "/hyperfine.json"
  local words = {}
  for index, command in ipairs(commands) do
    words[index], times[index] = require("plandb.base.text").shell_word(command), {}
  end
  for _ = 1, rounds do
    local options = ("-N --style none --warmup 1 --runs %d --export-json '%s'"):format(runs // rounds, report)
    harness.shell(("hyperfine %s %s 2>/dev/null"):format(options, table.concat(words, " ")))
    for index, result in ipairs(plandb.json.decode(harness.shell(("cat '%s'"):format(report))).results) do
      table.move(result.times, 1, #result.times, #times[index] + 1, times[index])
    end
  end
  for index, list in ipairs(times) do
    times[index] = harness.quantile(list, 0.5)
  end
  return table.unpack(times)
end

---@param command string
---@return number megabytes its peak resident memory
---@return number seconds
function harness.peak_memory(command)
  local kilobytes
  local seconds = harness.time(function()
    kilobytes = harness.shell(("/usr/bin/time -f %%M %s 2>&1 >/dev/null"):format(command)):match("(%d+)%s*$")
  end)
  return kilobytes / 1024, seconds
end

---@param a number seconds
---@param b number seconds
---@return string
function harness.in_ms(a, b)
  return ("%.2f ms / %.2f ms"):format(a * 1000, b * 1000)
end

---@param what string
---@param figure number
---@param target? {at_most?: number, at_least?: number} nil for a figure that is only reported
---@param detail? string
function harness.report(what, figure, target, detail)
  local goal, verdict = "", ""
  if target then
    local met = figure <= (target.at_most or math.huge) and figure >= (target.at_least or -math.huge)
    harness.met, harness.missed = harness.met + (met and 1 or 0), harness.missed + (met and 0 or 1)
    goal = target.at_most and ("<= %g"):format(target.at_most) or (">= %g"):format(target.at_least)
    verdict = met and "ok" or "MISSED"
  end
  print(("  %-66s %9.2f  %-8s %-6s  %s"):format(what, figure, goal, verdict, detail or ""))
  io.stdout:flush()
end

---Reports how many times longer the first command takes than the second.
---@param what string
---@param slow string
---@param base string
---@param at_most number
---@param runs? integer
function harness.ratio(what, slow, base, at_most, runs)
  local a, b = harness.compare({ slow, base }, runs)
  harness.report(what, a / b, { at_most = at_most }, harness.in_ms(a, b))
end

return harness
