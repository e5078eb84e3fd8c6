local cli = require "support.cli"
local http = require "support.http"
local json = require("plandb").json
local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

local TEAM = [[
plandb.command("greet", { summary = "Greet", run = function() return { word = "hello" } end })
plandb.before("complete", function(_, _, args)
  if args.result == nil then plandb.refuse("give a result") end
end)
]]
local NONE = json.object()

local function url_of(server, path)
  return ("http://127.0.0.1:%d%s"):format(server.port, path)
end

local function start_client(box, kind, target, calls)
  return box:spawn { "node", sandbox.checkout .. "/tests/mcp/client.js", kind, target, json.encode(calls) }
end

describe("the official MCP client", function()
  for kind, version in pairs { ["1.x"] = false, ["2.x"] = "2025-11-25", ["2.x stateless"] = "2026-07-28" } do
    for _, transport in ipairs { "stdio", "HTTP" } do
      it(("%s works the loop over %s"):format(kind, transport), function()
        local box, result = plugins.plan(TEAM, "a", "b --dep a"), '{"a":[],"n":9007199254740993}'
        local target = transport == "stdio" and transport or url_of(http.serve(box), "/mcp")
        local seen = cli.reply(start_client(box, kind, target, {
          { "go", NONE },
          { "task_done", NONE },
          { "task_done", { result = result, next = true } },
          { "greet", NONE },
        }))
        assert.equal(version or nil, seen.version)
        plugins.has("plandb_go", seen.instructions)
        plugins.has("plandb_greet", table.concat(seen.tools, " "))
        for index, words in ipairs { '"t-a"', "give a result", result, "hello" } do
          plugins.has(words, seen.results[index].content[1].text)
          assert.equal(index == 2, seen.results[index].isError)
        end
        assert.equal("running", cli.status(box, "t-b"))
      end)
    end
  end
end)

describe("the MCP conformance suite", function()
  for _, scenario in ipairs { "server-initialize", "ping", "tools-list", "server-sse-multiple-streams" } do
    it("passes " .. scenario, function()
      local box, suite = cli.plan(), sandbox.checkout .. "/node_modules/.bin/conformance"
      local url = url_of(http.serve(box, { words = { "--tools", "all" } }), "/mcp")
      local done = box:spawn({ suite, "server", "--url", url, "--scenario", scenario }):wait()
      assert(done.code == 0, done.stdout .. done.stderr)
      assert.matches("Passed: [1-9]%d*/%d+, 0 failed", done.stdout)
    end)
  end
end)

describe("one plan", function()
  it("is worked at once by the CLI, an MCP client and curl, under one plugin, while a stream sees it all", function()
    -- Each task waits for the one before it, so each agent has to wait for the others twice.
    local box = plugins.plan(TEAM)
    for index = 1, 6 do
      local line = ("add Step --as s%d --assign %s"):format(index, ({ "mcp", "cli", "curl" })[(index - 1) % 3 + 1])
      box:ok(cli.words(line .. (index > 1 and " --dep s" .. index - 1 or "")))
    end
    local server = http.serve(box)
    local stream = server:stream("", { ["Last-Event-ID"] = "0" })
    local shell = box:spawn {
      "sh",
      "-ec",
      [[export PLANDB_AGENT=cli; plandb greet
        for _ in 1 2; do plandb go --wait=60; plandb done 2>&1 || plandb done --result cli; done]],
    }
    local curl = box:spawn {
      "sh",
      "-ec",
      [[post() { curl -sS --noproxy '*' "$0/$1?agent_id=curl" -H 'Content-Type: application/json' -d "$2"; }
        post greet {}
        for _ in 1 2; do post go '{"wait":60}'; post done {}; post done '{"result":"curl"}'; done]],
      url_of(server, "/api/commands"),
    }
    local go, done = { "go", { agent_id = "mcp", wait = 60 } }, { "task_done", { result = "mcp" } }
    local client = start_client(box, "2.x", "stdio", { { "greet", NONE }, go, { "task_done", NONE }, done, go, done })

    for _, agent in ipairs { shell, curl, client } do
      assert(agent:wait().code == 0, agent.stderr)
      plugins.has("hello", agent.stdout)
      plugins.has("give a result", agent.stdout)
    end
    local logged, streamed, finishers = {}, {}, {}
    for index, event in ipairs(box:json("events", "list")) do
      logged[index] = event.id
      finishers[#finishers + 1] = event.event_type == "task_completed" and event.agent_id or nil
    end
    for index, event in ipairs(stream:frames(#logged)) do
      streamed[index] = event.id
    end
    assert.same({ "mcp", "cli", "curl", "mcp", "cli", "curl" }, finishers)
    assert.same(logged, streamed)
  end)
end)
