local cli = require "support.cli"
local plugins = require "support.plugins"

-- As the shell of a model that holds t-a, and may run no commands.
local function confined(box)
  box:ok("claim", "a", "--agent", "w")
  box.env.PLANDB_AGENT, box.env.PLANDB_TASK_ID, box.env.PLANDB_ATTEMPT = "w", "t-a", "1"
  box.env.PLANDB_CONFINED = "1"
  return box
end

describe("a job that is confined", function()
  it("can neither touch another task, nor skip the plugins, nor have a command run", function()
    local box = confined(cli.plan("a", "b"))
    local parts = '[{"title": "Part", "pre_hook": "make"}]'
    box:write("parts.json", parts)
    local before = cli.state(box)
    for _, words in ipairs {
      { "done", "b" },
      { "done", "--no-plugins" },
      { "done", "--agent", "other" },
      { "done", "--db", "other.db" },
      { "split", "--into", parts },
      { "split", "--file", "parts.json" },
    } do
      assert.equal("refused", box:refused(table.unpack(words)).code)
    end
    assert.equal(before, cli.state(box))
  end)

  it("reports on its own task, and leaves what a hook runs free", function()
    local hook = 'plandb.on("task_completed", function() plandb.exec { "plandb", "note", "b", "a is done" } end)'
    local box = confined(plugins.plan(hook, "a", "b"))
    box:ok("done", "--result", "made")
    plugins.has("a is done", box:ok("notes", "b"))
  end)

  it("gets only the task's tools from any MCP server", function()
    local request = '{"jsonrpc": "2.0", "id": 1, "method": "tools/list"}\n'
    local listed = confined(cli.plan("a")):ok("mcp", { input = request })
    plugins.has('"plandb_task_done"', listed)
    assert.is_nil(listed:find('"plandb_command"'))
  end)
end)
