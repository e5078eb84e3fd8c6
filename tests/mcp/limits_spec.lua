local base64 = require "plandb.base.base64"
local cli = require "support.cli"
local http = require "support.http"
local json = require("plandb").json
local mcp = require "support.mcp"
local plugins = require "support.plugins"

local function assert_fits(text)
  assert(#json.encode(text) <= 24000, #json.encode(text) .. " bytes")
end

describe("a wait over MCP", function()
  it("ends before a client's 60 seconds do, however it is asked for", function()
    local spy = [[for _, name in ipairs { "go", "done", "ask", "msg inbox" } do
      plandb.wrap(name, function(_, _, args) return { wait = args.wait } end)
    end]]
    local box = plugins.plan(spy)
    for _, client in ipairs { mcp.start(box), mcp.over_http(http.serve(box)) } do
      for asked, given in pairs { [600] = 50, ["10m"] = 50, [true] = 50, yes = 50, [7] = 7, ["1"] = 1 } do
        assert.equal(given, client:ok("go", { wait = asked }).wait)
      end
      assert.equal(50, client:ok("task_done", { wait = 600 }).wait)
      assert.equal(50, client:ok("ask", { text = "May I?", wait = true }).wait)
      assert.equal(50, client:ok("command", { command = "msg inbox", args = '{"wait":"1h"}' }).wait)
    end
  end)
end)

describe("a reply over MCP", function()
  it("is bounded, however many long parts an order has, and keeps its handle and the start of its task", function()
    local grow = [[plandb.wrap("go", function(inner, db, args)
      local order, long = inner(db, args), ('"\\'):rep(4000)
      order.extra = { project = { description = long }, ancestors = {} }
      for index = 1, 300 do
        order.extra.ancestors[index] = { description = long, notes = { { content = long }, { content = long } } }
      end
      return order
    end)]]
    local box = plugins.plan(grow, "a")
    box:ok("add", "Long", "--as", "b", "--dep", "a", "--description", "Begin " .. ("語"):rep(30000))
    local client = mcp.start(box)
    client:ok("go")
    local reply, text = client:ok("task_done", { result = '{"n":9007199254740993}', next = true })
    assert_fits(text)
    plugins.has('"result":{"n":9007199254740993}', text)
    assert.matches("^Begin 語.*plandb_task_get_context", reply.next.task.description)
    plugins.has("lists are cut", reply.cut)
    assert.equal("done", client:ok("task_done", { handle = reply.next.handle }).status)
  end)

  it("is bounded as a client quotes it, in each part of a value that is all escapes", function()
    local box, long = cli.plan(), ('\\"'):rep(20000)
    box:ok("add", "Long", "--as", "a", "--description", long)
    local client, parts, cursor = mcp.start(box), {}, nil
    repeat
      local page, text = client:ok("task_get_context", { task_id = "t-a", cursor = cursor })
      assert_fits(text)
      parts[#parts + 1], cursor = page.part, page.next_cursor
    until not cursor
    assert.equal(long, json.decode(table.concat(parts)).task.description)
  end)

  it("has a long brief cut by go, and whole in the parts of task_get_context", function()
    local box, long = cli.plan(), ("word "):rep(20000)
    box:ok("add", "Goal", "--as", "goal", "--description", long)
    box:ok("split", "goal", "--into", "One, Two")
    local client, parts, cursor = mcp.start(box), {}, nil
    local order, text = client:ok("go")
    assert_fits(text)
    assert.matches("^word word.*%[cut", order.brief.ancestors[1].description)
    repeat
      local page = client:ok("task_get_context", { handle = order.handle, cursor = cursor })
      parts[#parts + 1], cursor = page.part, page.next_cursor
    until not cursor
    assert.equal(long, json.decode(table.concat(parts)).brief.ancestors[1].description)
  end)

  it("is bounded when it is a refusal", function()
    local box = plugins.plan([[plandb.before("complete", function() plandb.refuse(("no "):rep(50000)) end)]], "a")
    local reply, is_error, text = mcp.start(box):call("task_done", { task_id = "t-a" })
    assert_fits(text)
    assert.same({ true, "refused" }, { is_error, reply.error.code })
  end)
end)

describe("a request of 2026-07-28", function()
  local VERSION, CAPABILITIES = "io.modelcontextprotocol/protocolVersion", "io.modelcontextprotocol/clientCapabilities"
  local WHOLE = { [VERSION] = "2026-07-28", [CAPABILITIES] = json.object() }

  local function call(server, meta, name, header)
    local body = { jsonrpc = "2.0", id = 1, method = "tools/call", params = { name = name, _meta = meta } }
    local headers = { ["MCP-Protocol-Version"] = "2026-07-28", ["Mcp-Method"] = "tools/call", ["Mcp-Name"] = header }
    local reply = http.connect(server.port):send("POST /mcp", body, headers):reply()
    return { reply.status, reply.data.error and reply.data.error.code }
  end

  it("needs its version and its client's capabilities in _meta", function()
    local box = cli.plan()
    local server, client = http.serve(box), mcp.start(box)
    assert.same({ 200 }, call(server, WHOLE, "plandb_status", "plandb_status"))
    assert.same({ 400, -32602 }, call(server, nil, "plandb_status", "plandb_status"))
    assert.same({ 400, -32602 }, call(server, { [VERSION] = "2026-07-28" }, "plandb_status", "plandb_status"))
    assert.equal(-32602, client:ask("server/discover").error.code)
    plugins.has(CAPABILITIES, client:ask("tools/list", { _meta = { [VERSION] = "2026-07-28" } }).error.message)
    assert.equal("complete", client:ask("tools/list", { _meta = WHOLE }).result.resultType)
  end)

  it("may have a header in base64, which must still agree with the body", function()
    local server = http.serve(cli.plan())
    local header = ("=?base64?%s?="):format(base64.encode("plandb_status"))
    assert.same({ 200 }, call(server, WHOLE, "plandb_status", header))
    assert.same({ 400, -32020 }, call(server, WHOLE, "plandb_go", header))
    assert.same({ 400, -32020 }, call(server, WHOLE, "plandb_status", "=?base64?*?="))
  end)
end)
