local cli = require "support.cli"
local json = require("plandb").json
local mcp = require "support.mcp"
local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

-- Runs the hook as an agent program does, and gives the text that it adds, if any.
local function hook(box, event, env)
  box:write("event", type(event) == "table" and json.encode(event) or event)
  local done = box:shell("plandb session-hook <event", { env = env })
  assert.same({ 0, "" }, { done.code, done.stderr })
  if done.stdout ~= "" then
    local output = json.decode(done.stdout).hookSpecificOutput
    assert.equal("SessionStart", output.hookEventName)
    return output.additionalContext
  end
end

-- Claims a task, and writes the reply into a transcript, quoted as the programs quote it.
local function claim_into(box, client, name, before)
  local order, text = client:ok("go")
  return box:write(name, (before or "") .. json.encode { result = text } .. "\n"), order.handle
end

describe("the start hook", function()
  it("gives each session its own order, under a name that the server made up", function()
    local box = cli.plan("a --description Walrus", "b --description Narwhal")
    local client = mcp.start(box)
    local first, handle = claim_into(box, client, "first.jsonl", ("x"):rep(3 << 20))
    local second = claim_into(box, client, "second.jsonl")
    local context = hook(box, { source = "compact", transcript_path = first })
    plugins.has("Walrus", context)
    plugins.has(handle, context)
    assert.not_matches("t%-b", context)
    plugins.has("Narwhal", hook(box, { source = "compact", transcript_path = second }))
    client:ok("task_done", { handle = handle })
    assert.is_nil(hook(box, { source = "compact", transcript_path = first }))
  end)

  it("finds the earlier file of a session that was resumed into a new one", function()
    local box = cli.plan("a")
    claim_into(box, mcp.start(box), "chats/session-1-0a1b2c3d.jsonl")
    local path = box:path("chats/session-2-0a1b2c3d.jsonl")
    plugins.has("Task a", hook(box, { session_id = "0a1b2c3d-4e5f", transcript_path = path }))
    assert.is_nil(hook(box, { session_id = "ffffffff-4e5f", transcript_path = path }))
  end)

  it("gives a named agent what it holds, in what a hook may say", function()
    local box, ann = cli.plan("a --description " .. ("é"):rep(20000), "b"), { PLANDB_AGENT = "ann" }
    box:ok("go", "--agent", "ann")
    assert.matches("t%-a:1:ann.*plandb_task_get_context", hook(box, "", ann))
    assert.is_true(#hook(box, "", ann) < 10000)
    box:ok("go", "--agent", "ann")
    plugins.has("t-b:1:ann: Task b", hook(box, "", ann))
  end)

  it("gives a job its own order, only after compaction", function()
    local box, job = cli.plan("a", "b"), { PLANDB_AGENT = "worker", PLANDB_TASK_ID = "t-a", PLANDB_ATTEMPT = "1" }
    box:ok("go", "--agent", "worker")
    box:ok("go", "--agent", "worker")
    assert.is_nil(hook(box, { source = "startup" }, job))
    plugins.has("Task a", hook(box, { source = "compact" }, job))
    assert.not_matches("t%-b", hook(box, { source = "compact" }, job))
  end)

  it("is silent with no plan, no claim of its own, or input that it cannot use", function()
    local empty, box = sandbox.new(false), cli.plan("a --description x", "b")
    assert.is_nil(hook(empty, { source = "compact" }))
    assert.equal("event\n", empty:shell("ls -A").stdout)
    box:ok("split", "a", "--into", "X, Y")
    box:ok("go")
    local before = cli.state(box)
    for _, event in ipairs { "", "{", "[]", { transcript_path = json.null }, { transcript_path = box.dir } } do
      assert.is_nil(hook(box, event))
    end
    assert.is_nil(hook(box, { transcript_path = box:path("no/such") }, { PLANDB_AGENT = "ann" }))
    assert.equal(before, cli.state(box))
  end)
end)
