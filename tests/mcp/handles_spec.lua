local cli = require "support.cli"
local http = require "support.http"
local json = require("plandb").json
local mcp = require "support.mcp"
local plugins = require "support.plugins"
local process = require "support.process"

local TRANSPORTS = {
  stdio = mcp.start,
  ["/mcp"] = function(box)
    return mcp.over_http(http.serve(box))
  end,
}

for name, connect in pairs(TRANSPORTS) do
  describe("callers that share a name on " .. name, function()
    it("each report on their own claim", function()
      local box = cli.plan("a", "b", "c", "d")
      local client = connect(box)
      local first, second = client:ok("go"), client:ok("go")
      local third = client:ok("task_done", { handle = first.handle, result = "one", next = true }).next
      assert.equal("t-b", client:ok("task_get_context", { handle = second.handle }).task.id)
      client:ok("command", { command = "task progress", args = { handle = second.handle, percent = 40 } })
      client:ok("task_split", { handle = third.handle, parts = "Up, Down" })
      client:ok("task_fail", { handle = second.handle, error = "two" })
      assert.same({ "one", "two" }, { box:json("show", "a").result, box:json("show", "b").error })
      assert.is_true(box:json("show", "c").is_composite)
    end)

    it("are refused a report that does not say which claim, and are shown no other's handle", function()
      local box = cli.plan("a", "b")
      local client = connect(box)
      local first = client:ok("go")
      client:ok("go")
      local before = cli.state(box)
      for tool, arguments in pairs { task_done = {}, task_fail = { error = "x" }, task_split = { parts = "X, Y" } } do
        local failure = client:refused(tool, arguments)
        plugins.has("2 claims (t-a, t-b)", failure.message)
        plugins.has("pass the handle", failure.hint)
      end
      assert.equal(before, cli.state(box))
      assert.is_nil(client:ok("task_get_context").handle)
      assert.equal(first.handle, client:ok("task_get_context", { task_id = "t-a" }).handle)
      client:ok("task_done", { task_id = "t-a", handle = "" })
      assert.equal("t-b", client:ok("task_done").id)
    end)

    it("cannot use the handle of an ended claim on the next one", function()
      local box = cli.plan("a")
      local client = connect(box)
      local stale = client:ok("go").handle
      box:ok("task", "pause", "t-a", "--force")
      local fresh = client:ok("go").handle
      assert.equal("not_holder", client:refused("task_done", { handle = stale }).code)
      assert.equal("not_holder", client:refused("task_split", { handle = stale, parts = "X, Y" }).code)
      assert.equal("done", client:ok("task_done", { handle = fresh }).status)
    end)
  end)
end

describe("a handle", function()
  it("is asked for by the listed reports, and given by every way of claiming", function()
    local client, asking = mcp.start(cli.plan("a", "b")), {}
    for _, tool in ipairs(client:ask("tools/list").result.tools) do
      asking[#asking + 1] = tool.inputSchema.properties.handle and tool.name or nil
    end
    assert.same({ "plandb_task_done", "plandb_task_fail", "plandb_task_get_context", "plandb_task_split" }, asking)
    assert.is_nil(client:ok("task_next").handle)
    assert.equal("t-a:1:ann", client:ok("task_claim", { task_id = "t-a", agent_id = "ann" }).handle)
    assert.equal("t-b:1:bob", client:ok("task_next", { claim = true, agent_id = "bob" }).handle)
  end)

  it("outlives its server, and the next one takes over the renewals", function()
    local box = cli.plan("a")
    local old, db = mcp.start(box, { "--agent", 'Zoë: "z"' }), box:open()
    local handle = old:ok("go").handle
    old.child:close_stdin()
    old.child:wait()
    local client = mcp.start(box, { "--lease", "0.3" })
    client:ok("task_get_context", { handle = handle })
    local before = db:get("t-a").lease_until
    process.wait_until(function()
      return db:get("t-a").lease_until > before
    end, "a renewal", 20)
    assert.equal('Zoë: "z"', client:ok("task_done", { handle = handle }).agent_id)
  end)

  it("is refused if it is none, or is for another task", function()
    local client = mcp.start(cli.plan("a", "b"))
    local handle = client:ok("go").handle
    for _, wrong in ipairs { "t-a", 7, json.object(), "t-a:99999999999999999999:x" } do
      plugins.has("is not a handle", client:refused("task_done", { handle = wrong }).message)
    end
    plugins.has("not for the task t-b", client:refused("task_done", { handle = handle, task_id = "t-b" }).message)
  end)
end)

describe("a report with no handle", function()
  it("is not taken for the one claim that is left, while the other's maker has not heard of its loss", function()
    local box = cli.plan("a", "b")
    local client = mcp.start(box)
    client:ok("go")
    client:ok("go")
    box:ok("task", "cancel", "t-a")
    plugins.has("2 claims", client:refused("task_done").message)
    client:refused("task_done", { task_id = "t-a" })
    assert.equal("t-b", client:ok("task_done").id)
  end)

  it("is clear once the client's other claim was completed at a shell", function()
    local box = cli.plan("a", "b")
    local client = mcp.start(box)
    client:ok("go")
    box:ok("done", "t-a")
    client:ok("go")
    assert.equal("t-b", client:ok("task_done").id)
  end)
end)
