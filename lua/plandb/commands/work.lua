local errors = require "plandb.errors"
local files = require "plandb.native.files"
local options = require "plandb.options"
local plandb = require "plandb"

local MAX_JOBS = 256

---Found before any task is claimed, so that a mistyped command costs none an attempt.
---@param program string
---@return string path that holds in any folder
local function find_program(program)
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
    "check its name; for shell syntax, run: plandb work -- sh -c '...'"
  )
end

plandb.command("work", {
  summary = "Run a program on each ready task, until the plan is finished",
  description = "It gets `go --json` on stdin, and PLANDB_DB, PLANDB_AGENT, PLANDB_TASK_ID and PLANDB_ATTEMPT.\n"
    .. "Exit 0 completes the task with stdout as its result; anything else fails it with the end of stderr.\n"
    .. "work exits 0 when the plan is finished, and 1 when it is stuck or has failures.\n"
    .. "Until then it waits for other agents, and for people's verdicts.",
  example = "plandb work -j4 -- ./agent.sh",
  group = "Team",
  writes = true,
  local_only = true,
  arguments = {
    {
      name = "command",
      type = "list",
      rest = true,
      trailing = true,
      required = true,
      help = "After --, the program and its arguments",
    },
  },
  options = options.join(options.claim_filters, {
    jobs = { type = "integer", default = 1, aliases = { "j" }, help = "How many at once (also -j)" },
    lease = { type = "duration", default = 60, help = "How long its tasks stay claimed if it dies" },
    follow = { type = "boolean", help = "At the end of the plan, wait for more" },
    prompt = { type = "boolean", help = "Give the work order as text, for a model's command line" },
  }),

  run = function(db, args)
    if args.jobs < 1 or args.jobs > MAX_JOBS then
      errors.usage(("--jobs must be between 1 and %d"):format(MAX_JOBS), "plandb work -j4 -- COMMAND")
    elseif args.lease < 0.1 then
      errors.usage("--lease must be at least 100ms", "plandb work --lease 60s -- COMMAND")
    end
    local settings = plandb.json.merge({ argv = table.move(args.command, 1, #args.command, 1, {}) }, args)
    settings.argv[1] = find_program(args.command[1])
    settings.program = files.real("/proc/self/exe") or find_program(require("plandb.cli").launch.program)
    settings.owns_name = not db.agent
    local host = require("plandb.native.system").identity():match("^[^.]*"):sub(1, 20)
    db = db:with {
      agent = db.agent or ("work-%s-%s"):format(host, require "plandb.random_hex"(4)), -- containers share pids
      project = db:get_project().id,
    }

    local ended = require "plandb.worker"(db, settings)
    if settings.owns_name and db:get_agent() then -- or broadcasts would wait for it for ever
      pcall(db.deregister_agent, db)
    end
    local outlook = db:outlook { kind = args.kind, tag = args.tag }
    local summary =
      plandb.json.merge({ agent = db.agent, blockers = outlook.blockers, remaining = outlook.remaining }, ended.tally)
    summary.reason = ended.interrupted and outlook.reason ~= "finished" and "interrupted" or outlook.reason
    return plandb.json.record("reason agent done failed reported released lost remaining blockers", summary)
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
