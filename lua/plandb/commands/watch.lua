local overview = require "plandb.views.overview"
local plandb = require "plandb"
local signals = require "plandb.native.signals"
local stdout = require "plandb.base.stdout"
local style = require "plandb.views.style"
local system = require "plandb.native.system"

local STDIN = 0
local ENTER, LEAVE = "\27[?1049h\27[?25l\27[?7l", "\27[?7h\27[?25h\27[?1049l" -- other screen, no cursor, no wrapping
local IDLE_SECONDS, REST_SECONDS = 2, 0.1

---@param db plandb.Database
---@param columns integer
---@param rows integer
---@return string[]
local function lines_for(db, columns, rows)
  local status, panels = overview.gather(db, rows)
  return overview.lines(status, panels, columns, rows)
end

---@param db plandb.Database
local function draw(db)
  local columns, rows = system.terminal(stdout.descriptor)
  columns, rows = columns and columns > 0 and columns or 80, rows and rows > 0 and rows or 24
  local ok, lines = pcall(lines_for, db, columns, math.max(rows - 1, 1))
  lines = ok and lines
    or { style.paint("red", plandb.text.line(require("plandb.base.errors").from(lines).message, columns)) }
  for index, line in ipairs(lines) do
    lines[index] = "\27[2K" .. style.finish(line, stdout.descriptor)
  end
  local footer = rows > 1
      and ("\27[%d;1H"):format(rows) .. style.finish(style.paint("dim", "q quits"), stdout.descriptor)
    or ""
  stdout.file:write("\27[H", table.concat(lines, "\r\n"), rows > 1 and "\r\n\27[J" or "", footer):flush()
end

---@param sources integer[]
---@param seconds number
---@return boolean quits
---@return boolean? resized
local function rest(sources, seconds)
  require("plandb.native.process").poll(sources, seconds)
  local signal, keys = signals.take(), system.terminal(STDIN) and require("plandb.native.channel").read(STDIN) or ""
  return signal ~= nil and signal ~= "WINCH" or keys:find("[qQ\4]") ~= nil, signal == "WINCH"
end

---@param db plandb.Database
local function watch(db)
  local controls = { signals.catch("INT", "TERM", "HUP", "WINCH"), system.take_keys(true) and STDIN or nil }
  stdout.file:write(ENTER)
  local _ <close> = setmetatable({}, {
    __close = function()
      system.take_keys(false)
      stdout.file:write(LEAVE)
      stdout.file:flush()
    end,
  })
  repeat
    pcall(db.wait, db, 0) -- takes the notices so far; drawing shows any error
    local start = plandb.time.steady()
    draw(db)
    -- A busy plan changes faster than anyone reads, and a large one is dear to read.
    local quits, resized = rest(controls, math.max(REST_SECONDS, 3 * (plandb.time.steady() - start)))
    local _, changed = pcall(db.wait, db, 0)
    if not (quits or resized or changed == true) then
      local notices = db:connection():watch()
      quits = rest(table.move(controls, 1, #controls, notices and 2 or 1, { notices }), notices and IDLE_SECONDS or 0.5)
    end
  until quits
end

plandb.command("watch", {
  summary = "Show the plan live in this terminal, until q",
  description = "Where the output is no terminal, it prints the overview once.",
  group = "Team",
  local_only = true,
  silent = true,

  run = function(db)
    db = db:with { project = db:get_project().id }
    if stdout.carries_json then
      stdout.file:write(plandb.json.encode(db:run("status")), "\n")
    elseif system.terminal(stdout.descriptor) and os.getenv("TERM") ~= "dumb" then
      watch(db)
    else
      stdout.file:write(style.finish(table.concat(lines_for(db, 120, 50), "\n")), "\n")
    end
  end,
})
