-- Starts agents in tmux panes, and on each tick nudges the idle ones that have work or mail.
--   socket   the server's socket: a name, or a path with a slash (default: tmux's own)
--   session  where the panes go (default "plandb")
--   nudge    the seconds between an agent's nudges, unless it has its own; 0 for never (default 60)
local plandb = require "plandb"

local options = plandb.settings(..., "socket session nudge")
local socket, session, interval = options.socket, options.session or "plandb", options.nudge
interval = interval == nil and 60 or type(interval) == "string" and plandb.text.duration(interval) or interval or 0
assert(socket == nil or type(socket) == "string" and socket ~= "", "socket must be a name or a path")
assert(type(session) == "string" and session:find("^%w[%w_-]*$"), "session must be a name of letters, digits, - and _")
assert(type(interval) == "number" and interval >= 0, "nudge must be a number of seconds, or 0 for never")

-- These are all that is ever typed, and a shell would find no syntax in them.
local WORK, MAIL = "A task is ready for you. Run plandb go", "You have mail. Run plandb msg inbox"
local LAUNCH = 'export PLANDB_DB="$(cat "$1")"; rm "$1"; shift; exec "$@"'
local IDENTITY = "#{pane_id} #{pane_pid} #{pid}" -- a new server gives out the same pane ids again

---@alias Pane {pane: string, identity: string, session: string, nudge?: number, nudged_at?: integer}

---@param db plandb.Database
---@param words string[]
---@return plandb.ExecResult
local function tmux(db, words)
  local is_path = socket and socket:find("/")
  local argv = { "tmux", socket and (is_path and "-S" or "-L"), is_path and plandb.files.beside(db, socket) or socket }
  for _, word in ipairs(words) do
    argv[#argv + 1] = word:gsub(";$", "\\;") -- tmux would end its command there
  end
  return plandb.exec(argv, { timeout = 10 })
end

---@param db plandb.Database
---@param pane Pane
---@return boolean
local function is_alive(db, pane)
  local shown = tmux(db, { "display-message", "-p", "-t", pane.pane, IDENTITY .. " #{pane_dead}" })
  return shown.stdout == pane.identity .. " 0\n"
end

---@param db plandb.Database
---@param name string
---@param command string[]
---@return Pane
local function open_pane(db, name, command)
  local words = { "new-session", "-s", session, "-d", "-P", "-F", IDENTITY, "-n", (name:gsub("[^%w_-]", "_")), "--" }
  local private = os.tmpname() -- a URL may hold a password, which ps would show among the words
  local file <close> = assert(io.open(private, "w"))
  assert(file:write(db.path):flush())
  -- Given several words, tmux runs them as they are.
  local launcher = { "env", "PLANDB_AGENT=" .. name, "sh", "-c", LAUNCH, "sh", private }
  table.move(launcher, 1, #launcher, #words + 1, words)
  table.move(command, 1, #command, #words + 1, words)
  local run = tmux(db, words)
  if run.stderr:find("duplicate session") then
    words[1], words[2], words[3] = "new-window", "-t", "=" .. session .. ":"
    run = tmux(db, words)
  end
  local identity, id = run.stdout:match("^((%%%d+) %d+ %d+)")
  if not identity then
    os.remove(private)
    plandb.refuse("tmux could not open a pane: " .. plandb.text.line(run.stderr), "check the plugin's socket setting")
  end
  return { pane = id, identity = identity, session = session }
end

---@param db plandb.Database
---@param name string
---@return table
local function report(db, name)
  local pane = db:store("tmux"):get(name)
  return plandb.json.record("agent session pane alive nudge", {
    agent = name,
    session = pane.session,
    pane = pane.pane,
    alive = is_alive(db, pane),
    nudge = pane.nudge or interval,
  })
end

---@param pane table as `report` gives it
---@return string
local function describe(pane)
  local nudge = pane.nudge > 0 and ("nudged every %gs"):format(pane.nudge) or "never nudged"
  return ("%s  pane %s of %s, %s"):format(
    plandb.text.line(pane.agent),
    pane.pane,
    pane.session,
    pane.alive and nudge or "gone"
  )
end

local agent = { name = "name", required = true, help = "The agent" }

plandb.command("spawn", {
  summary = "Start an agent in a tmux pane",
  writes = true,
  local_only = true,
  arguments = {
    agent,
    { name = "command", type = "list", rest = true, required = true, help = "Its program, after --" },
  },
  options = { nudge = { type = "duration", help = "The time between its nudges; 0 for never" } },
  run = function(db, args)
    local store = db:store("tmux")
    local old = store:get(args.name)
    if old and is_alive(db, old) then
      plandb.refuse(("%s runs in pane %s already"):format(args.name, old.pane), "end it there, or choose another name")
    elseif not plandb.exec({ "sh", "-c", 'command -v -- "$1"', "sh", args.command[1] or "" }).ok then
      plandb.refuse(("cannot run %s: no such program"):format(args.command[1]), "install it, or check PATH")
    end
    db:register_agent(args.name)
    local pane = open_pane(db, args.name, args.command)
    pane.nudge, pane.nudged_at = args.nudge, db:clock() -- it gets one interval in which to start up
    if not store:swap(args.name, old, pane) then
      tmux(db, { "kill-pane", "-t", pane.pane })
      plandb.refuse(("another process spawned %s meanwhile"):format(args.name), "plandb panes shows where")
    end
    return report(db, args.name)
  end,
  render = describe,
})

plandb.command("nudge", {
  summary = "Set the time between the nudges of a spawned agent",
  writes = true,
  local_only = true,
  arguments = { agent, { name = "every", type = "duration", required = true, help = "Such as 2m; 0 for never" } },
  run = function(db, args)
    db:store("tmux"):update(args.name, function(pane)
      pane = pane or plandb.refuse(args.name .. " has no pane", "plandb panes lists them")
      pane.nudge = args.every
      return pane
    end)
    return report(db, args.name)
  end,
  render = describe,
})

plandb.command("panes", {
  summary = "Show where the spawned agents are",
  local_only = true,
  run = function(db)
    local panes = plandb.json.array {}
    for index, name in ipairs(db:store("tmux"):keys()) do
      panes[index] = report(db, name)
    end
    return panes
  end,
  render = function(panes)
    local lines = { "no agent has been spawned" }
    for index, pane in ipairs(panes) do
      lines[index] = describe(pane)
    end
    return table.concat(lines, "\n")
  end,
})

plandb.on("tick", function(db)
  local store, now = db:store("tmux"), db:clock()
  for _, member in ipairs(db:agents()) do
    local pane = member.state == "idle" and #member.tasks == 0 and store:get(member.name)
    local every = pane and (pane.nudge or interval) or 0
    local is_due = every > 0 and now - pane.nudged_at >= every * 1000
    local nudge = is_due and (member.unread > 0 and MAIL or db:with({ agent = member.name }):peek() and WORK)
    local nudged = nudge and plandb.json.merge(plandb.json.merge({}, pane), { nudged_at = now })
    if nudge and store:swap(member.name, pane, nudged) and is_alive(db, pane) then
      tmux(db, { "send-keys", "-t", pane.pane, "-l", nudge })
      tmux(db, { "send-keys", "-t", pane.pane, "Enter" })
    end
  end
end)
