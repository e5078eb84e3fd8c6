-- The guide's own commands, through a night in which every feature meets the others.
local claude = require "runners.shapes.claude"
local codex = require "runners.shapes.codex"
local git = require "support.git"
local has = require("support.plugins").has
local plandb = require "plandb"
local postgres = require "support.postgres"
local script = require("runners.stand_in").script
local uv = require "luv"
local workers = require "support.worker"

local GUIDE = plandb.files.read("docs/guide.md")

local function steps()
  local blocks = {}
  for block in GUIDE:gmatch("```sh\n(.-)```") do
    blocks[#blocks + 1] = block
  end
  return table.unpack(blocks)
end

local WRITER = script {
  [[cat >>"$ROOT/$PLANDB_TASK_ID.prompts"; task=${PLANDB_TASK_ID#t-}]],
  claude.begin,
  "case $task:$PLANDB_ATTEMPT in schema:1)",
  claude.limit(0),
  [[;; schema:2) plandb ask "Which database?"]],
  [[;; schema:*) echo 1 >schema; plandb done --result '{"tables": ["users", "orders", "items"]}']],
  [[;; routes.*1:1) touch bad one; plandb done]],
  [[;; routes.*2:1) echo begun >two; kill -KILL $PPID; exit]],
  [[;; checkout:*) echo "$PLANDB_ATTEMPT" >checkout; plandb done]],
  [[;; *) rm -f bad; touch "$task"; plandb done]],
  ";; esac",
  claude.finish(1),
}

local REVIEWER = script {
  [[cat >>"$ROOT/review.prompts"]],
  codex.begin,
  [[if [ "$PLANDB_REVIEW" = 1 ]; then plandb reject --comment "It has no total"; else plandb approve; fi >&2]],
  codex.finish(1),
}

local function repository(url)
  local box = git.repository(url)
  box.env.ROOT, box.env.PATH = box.root, box.root .. "/bin:" .. box.env.PATH
  for name, lines in pairs { claude = WRITER, codex = REVIEWER, ["notify-send"] = 'echo "$3" >>"$ROOT/notices"' } do
    assert(uv.fs_chmod(box:write(box.root .. "/bin/" .. name, "#!/bin/sh\n" .. lines), tonumber("755", 8)))
  end
  box:write("Makefile", "test:\n\ttest ! -e bad\n")
  box:write("plan.yaml", GUIDE:match("```yaml\n(.-)```"))
  git.sh(box, "git add .; git commit -qm plan")
  return box
end

local function night(url)
  local box, import, rules, work, morning = repository(url), steps()
  git.sh(box, import .. rules)
  local function start(line)
    return box:spawn { "sh", "-c", ("exec %s --lease 3s"):format(line) }
  end
  local write, review = work:match("(.-)\n(.-)\n")
  local writer, reviewer = start(write), start(review)

  workers.await_file(box, "../notices", "Which database")
  box:ok("answer", "schema", "SQLite")
  assert.equal(9, writer:wait().signal)
  writer = start(write)
  assert.same({ 0, 0 }, { writer:wait().code, reviewer:wait().code }, writer.stderr .. reviewer.stderr)

  local shown = git.sh(box, morning)
  has("the plan now: 6/6 done", shown)
  has("nothing needs you", shown)
  has("lost to 1 outage", shown)
  has("2 reviews by agents", shown)
  assert.same({ "1\n", "begun\n", "2\n" }, { box:read("schema"), box:read("two"), box:read("checkout") })
  assert.is_nil(box:read("bad"))
  has("SQLite", box:read("../t-schema.prompts"))
  has("It has no total", box:read("../t-checkout.prompts"))
  has("+1", box:read("../review.prompts"))
  assert.equal(box:json("report").usage.cost, box:json("budget").spent)
  assert.is_true(box:json("budget").spent > 0)
  assert.equal(1, select(2, box:read("../notices"):gsub("finished", "")))
  assert.equal("", git.status(box))
  box:ok("doctor")
end

describe("the guide takes a plan to merged code, through an outage, a question, a kill and two refusals", function()
  it("in a file", function()
    night(false)
  end)

  it("on PostgreSQL", function()
    night(postgres.new_url())
  end)
end)
