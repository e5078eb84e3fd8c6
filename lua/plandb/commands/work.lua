local errors = require "plandb.base.errors"
local files = require "plandb.native.files"
local git = require "plandb.runtime.git"
local halt = require "plandb.services.halt"
local options = require "plandb.kit.options"
local plandb = require "plandb"
local registry = require "plandb.runtime.registry"

local MAX_JOBS = 256
local RUNNER_STALL, RUNNER_BREAKER = 15 * 60, 3

---Found before any task is claimed, so that a mistyped command costs none an attempt.
---@param program string
---@param hint? string
---@return string path that holds in any folder
local function find_program(program, hint)
  for folder in (program:find("/") and "" or os.getenv("PATH") or "/usr/bin:/bin"):gmatch("[^:]*") do
    local path = folder == "" and program or folder .. "/" .. program
    if (folder ~= "" or program:find("/")) and files.kind(path) == "file" and files.is_executable(path) then
      return path:find("^/") and path or files.real(".") .. "/" .. path
    end
  end
  local cause = files.kind(program) and program:find("/") and "it is not an executable file"
    or "there is no such program"
  errors.raise(
    "not_found",
    ("cannot run %s: %s"):format(program, cause),
    hint or "check its name; for shell syntax, run: plandb work -- sh -c '...'"
  )
end

---@param name string
---@return plandb.Runner
local function find_runner(name)
  local names = registry.runner_names()
  local nearest = plandb.text.nearest(name, names)
  return registry.runner(name)
    or errors.usage(
      ("no runner is named '%s'"):format(name),
      nearest and ("did you mean %s?"):format(nearest) or "there are: " .. table.concat(names, ", ")
    )
end

---An agent program exits 0 whether or not it did the work, so as a plain command it makes for false successes.
---@param program string
local function point_to_runner(program)
  for _, name in ipairs(registry.runner_names()) do
    if registry.runner(name).program == program:match("[^/]*$") then
      return plandb.warn(
        ("exit 0 counts as done here, even if the model did nothing; use: plandb work --runner %s"):format(name)
      )
    end
  end
end

---@param args table
local function check(args)
  if args.jobs < 1 or args.jobs > MAX_JOBS then
    errors.usage(("--jobs must be between 1 and %d"):format(MAX_JOBS), "plandb work -j4 -- COMMAND")
  elseif args.lease < 0.1 then
    errors.usage("--lease must be at least 100ms", "plandb work --lease 60s -- COMMAND")
  elseif (args.breaker or 0) < 0 then
    errors.usage("--breaker must be a number of tasks, or 0 for none", "plandb work --breaker 3 -- COMMAND")
  elseif not args.runner and not (args.command or {})[1] then
    errors.usage("work needs --runner NAME, or -- COMMAND", "plandb work --runner claude -j4")
  elseif args.allow_commands and not args.runner then
    errors.usage("--allow-commands is for a runner's model", "plandb work --runner claude --allow-commands")
  end
end

---@param args table
---@return plandb.WorkSettings
local function settings_for(args)
  local settings, words = plandb.json.merge({}, args), args.command or {}
  if args.runner then
    local runner = find_runner(args.runner)
    local program = find_program(runner.program, "install it, or add its folder to PATH")
    settings.runner, settings.argv = runner, { program, table.unpack(words) }
    settings.stall, settings.breaker = args.stall or RUNNER_STALL, args.breaker or RUNNER_BREAKER
  else
    settings.argv = { find_program(words[1]), table.unpack(words, 2) }
    if not args.review then -- where exit 0 is no verdict
      point_to_runner(words[1])
    end
  end
  settings.stall = settings.stall ~= 0 and settings.stall or nil
  settings.timeout = settings.timeout ~= 0 and settings.timeout or nil
  settings.program = require("plandb.native.system").program()
    or find_program(require("plandb.base.invocation").program)
  return settings
end

---Jobs run git all day.
---@param db plandb.Database
local function guard_from_git(db)
  git.exclude(db)
  local complaint = git.check_untracked(db) or git.check_excluded(db)
  if complaint then
    plandb.warn(complaint)
  end
end

plandb.command("work", {
  summary = "Run a coding agent, or any program, on each ready task, until the plan is finished",
  description = "With --runner, a task is done only when the model reports so, and an outage costs no attempt.\n"
    .. "A plain command gets `go --json` on stdin, and PLANDB_DB, PLANDB_AGENT, PLANDB_TASK_ID and PLANDB_ATTEMPT.\n"
    .. "Its exit 0 completes the task with stdout as the result; anything else fails it with the end of stderr.\n"
    .. "work exits 0 when the plan is finished, and 1 when it is stuck, has failures or cannot go on.\n"
    .. "Until then it waits for other agents, and for people. plandb logs, status and report show what it does.",
  example = "plandb work --runner claude -j4, or: plandb work -j4 -- ./agent.sh",
  group = "Team",
  writes = true,
  local_only = true,
  arguments = {
    {
      name = "command",
      type = "list",
      rest = true,
      trailing = true,
      help = "After --, the program and its arguments; with --runner, more words for its program",
    },
  },
  options = options.join(options.claim_filters, {
    runner = { help = "The agent program: claude, codex, gemini, opencode, or a plugin's" },
    allow_commands = { type = "boolean", help = "Let a runner's model run commands, besides editing its folder" },
    review = { type = "boolean", help = "Review other agents' work: print approve, or reject: WHY, as the last line" },
    jobs = { type = "integer", default = 1, aliases = { "j" }, help = "How many at once (also -j)" },
    lease = { type = "duration", default = 60, help = "How long its tasks stay claimed if it dies" },
    follow = { type = "boolean", help = "At the end of the plan, wait for more" },
    prompt = { type = "boolean", help = "Give a plain command the work order as text" },
    timeout = { type = "duration", help = "Fail an attempt that takes longer" },
    stall = { type = "duration", help = "Fail one with no output and no call to plandb for so long (runners: 15m)" },
    breaker = { type = "integer", help = "So many tasks failing in a row, or exit 75, is an outage (runners: 3)" },
    patience = { type = "duration", help = "How long to wait for an outage to end (default 12h)" },
    try_now = { type = "boolean", help = "End the pause that an earlier outage left" },
  }),

  run = function(db, args)
    check(args)
    db:scope_of_plugins()
    local settings = settings_for(args)
    guard_from_git(db)
    settings.owns_name = not db.agent
    -- Its name has no process id in it, since containers share those.
    local host = require("plandb.native.system").identity():match("^[^.]*"):sub(1, 20)
    db = db:with {
      agent = db.agent or ("%s-%s-%s"):format(args.runner or "work", host, require "plandb.base.random_hex"(4)),
      project = db:get_project().id,
    }

    halt.clear(db, args.review)
    local ended = require "plandb.frontends.worker"(db, settings)
    if settings.owns_name and db:get_agent() then -- or broadcasts would wait for it for ever
      pcall(db.deregister_agent, db)
    end
    local outlook = db:outlook { kind = args.kind, tag = args.tag, review = args.review, except = ended.given_up }
    local summary = plandb.json.merge({ agent = db.agent, reason = outlook.reason }, ended.tally)
    summary.blockers, summary.remaining = outlook.blockers, outlook.remaining
    if outlook.reason ~= "finished" and ended.interrupted then
      summary.reason = "interrupted"
    elseif outlook.reason ~= "finished" and ended.halt then
      summary.reason, summary.error = ended.halt.reason, errors.public(ended.halt.failure)
      pcall(halt.record, db, summary.reason, summary.error, args.review)
      require("plandb.frontends.cli.output").failure(summary.error, {})
    end
    local is_delivered, failure = pcall(require("plandb.frontends.worker.courier").finish, db, ended.interrupted)
    if not is_delivered then
      plandb.warn("durable hooks must wait: " .. errors.public(errors.from(failure)).message)
    end
    return plandb.json.record(
      "reason agent done failed reported released lost asked outage remaining blockers",
      summary
    )
  end,

  succeeded = function(summary)
    return summary.reason == "finished"
  end,

  render = function(summary)
    local progress = require "plandb.views.progress"
    local headline = ("%s: %s"):format(summary.reason, progress.counts(summary.remaining))
    return require("plandb.views.style").join("\n", headline, progress.blockers(summary.blockers))
  end,
})
