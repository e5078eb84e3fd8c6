-- Starts agents in tmux panes, and on each tick nudges those that have work or mail, or have gone quiet on a task.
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
local QUIET = "You hold a task and have gone quiet. Run plandb resume"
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
---@param pane Pane
---@return table
local function report(db, name, pane)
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
    return report(db, args.name, pane)
  end,
  render = describe,
})

plandb.command("nudge", {
  summary = "Set the time between the nudges of a spawned agent",
  writes = true,
  local_only = true,
  arguments = { agent, { name = "every", type = "duration", required = true, help = "Such as 2m; 0 for never" } },
  run = function(db, args)
    local changed = db:store("tmux"):update(args.name, function(pane)
      pane = pane or plandb.refuse(args.name .. " has no pane", "plandb panes lists them")
      pane.nudge = args.every
      return pane
    end)
    return report(db, args.name, changed)
  end,
  render = describe,
})

plandb.command("panes", {
  summary = "Show where the spawned agents are",
  local_only = true,
  run = function(db)
    local panes = plandb.json.array {}
    for _, name in ipairs(db:store("tmux"):keys()) do
      local pane = db:store("tmux"):get(name) -- a tick may just have removed it
      panes[#panes + 1] = pane and report(db, name, pane)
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

---A long silence may be hard work, so each nudge waits until the silence has doubled.
---@param db plandb.Database
---@param member table an agent that holds a task or a review
---@param pane Pane
---@param every number seconds
---@return boolean
local function has_gone_quiet(db, member, pane, every)
  local heard_at = plandb.time.parse(member.last_seen)
  for _, holding in ipairs(db:holdings { own = true, agent = member.name }) do
    if holding.asking then
      return false
    end
    heard_at = math.max(heard_at, plandb.time.parse(db:get(holding.id).last_heartbeat or member.last_seen))
  end
  return db:clock() - heard_at >= math.max(every * 1000, 2 * (pane.nudged_at - heard_at))
end

---@param db plandb.Database
---@param member table
---@param pane Pane
---@return string|false|nil
local function nudge_for(db, member, pane)
  local every, is_holder = pane.nudge or interval, member.tasks[1] or member.reviewing[1]
  if every == 0 or db:clock() - pane.nudged_at < every * 1000 or not (is_holder or member.state == "idle") then
    return nil
  elseif member.unread > 0 then
    return MAIL
  elseif is_holder then
    return member.state ~= "blocked" and has_gone_quiet(db, member, pane, every) and QUIET
  end
  return db:with({ agent = member.name }):peek() and WORK
end

---@param db plandb.Database
---@return string? # a line for each pane; nil if tmux cannot say, which is no sign that any has ended
local function list_panes(db)
  local listed = tmux(db, { "list-panes", "-a", "-F", IDENTITY .. " #{pane_dead}" })
  return listed.ok and "\n" .. listed.stdout or listed.stderr:find("no server running") and "" or nil
end

plandb.on("agent_deregistered", function(db, event)
  db:store("tmux"):set(event.agent_id, nil)
end)

plandb.on("tick", function(db)
  local store, panes = db:store("tmux"), {}
  for _, name in ipairs(store:keys()) do -- before tmux is asked, or a pane that opens meanwhile would seem gone
    panes[name] = store:get(name)
  end
  local listed = next(panes) and list_panes(db)
  for name, pane in pairs(listed and panes or {}) do
    local member = db:get_agent(name)
    if not (member and member.status == "active" and listed:find("\n" .. pane.identity .. " 0\n", 1, true)) then
      store:swap(name, pane, nil)
    else
      local nudge = nudge_for(db, member, pane)
      local nudged = nudge and plandb.json.merge(plandb.json.merge({}, pane), { nudged_at = db:clock() })
      if nudge and store:swap(name, pane, nudged) then
        tmux(db, { "send-keys", "-t", pane.pane, "-l", nudge })
        tmux(db, { "send-keys", "-t", pane.pane, "Enter" })
      end
    end
  end
end)
