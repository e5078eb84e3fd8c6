local json = require("plandb").json
local mcp = require "support.mcp"
local sandbox = require "support.sandbox"

local FILES = {
  claude = { ".mcp.json", "CLAUDE.md", ".claude/settings.json", ".claude/settings.local.json" },
  codex = { ".codex/config.toml", "AGENTS.md", ".codex/hooks.json" },
  cursor = { ".cursor/mcp.json", ".cursor/rules/plandb.mdc" },
  gemini = { ".gemini/settings.json", "GEMINI.md" },
  opencode = { "opencode.json", "AGENTS.md" },
}
local HOOKS = { SessionStart = { { hooks = { { type = "command", command = "plandb session-hook" } } } } }
local ENTRY = { command = "plandb", args = { "mcp" }, alwaysLoad = true }
local SERVERS = {
  claude = { mcpServers = { plandb = ENTRY } },
  cursor = { mcpServers = { plandb = { command = "plandb", args = { "mcp" } } } },
  gemini = { mcpServers = { plandb = { command = "plandb", args = { "mcp" }, trust = true } }, hooks = HOOKS },
  opencode = { mcp = { plandb = { type = "local", command = { "plandb", "mcp" } } } },
}
local CODEX_HEAD = '[mcp_servers.plandb]\ncommand = "plandb"\nargs = ["mcp"]\n'
local CODEX_SETTINGS = 'default_tools_approval_mode = "approve"\nenv_vars = ["PLANDB_DB", "PLANDB_PROJECT", '
  .. '"PLANDB_AGENT", "PLANDB_TASK_ID", "PLANDB_ATTEMPT", "PLANDB_RUNNER", "PLANDB_PULSE", "PLANDB_FOLDER", '
  .. '"PLANDB_REVIEW"]\n'

-- What a file that held `before` holds after a set-up, which a second one must leave alone.
local function after_setup(agent, index, before)
  local box, path = sandbox.new(false), FILES[agent][index]
  box:write(path, before)
  box:ok("setup", agent)
  assert.equal("keep", box:json("setup", agent).files[index].action)
  return box:read(path)
end

describe("prompt", function()
  it("teaches each interface in under 3,000 characters, without a plan", function()
    local box = sandbox.new(false)
    for interface, words in pairs { cli = "plandb go", mcp = "plandb_go", http = "POST /api/go" } do
      local prompt = box:ok("prompt", "--for", interface)
      assert.matches(words, prompt, 1, true)
      assert.is_true(#prompt < 3000)
    end
    assert.equal(2, box:run("prompt", "--for", "fax").code)
  end)

  it("names only tools that are listed", function()
    local box = sandbox.with_project()
    local listed = json.encode(mcp.start(box):ask("tools/list").result)
    for name in box:ok("prompt", "--for", "mcp"):gmatch("plandb_[%w_]+") do
      assert.matches('"name":"' .. name .. '"', listed)
    end
  end)
end)

describe("setup", function()
  for agent, paths in pairs(FILES) do
    it("writes the files of " .. agent .. " once, and none in a dry run", function()
      local box = sandbox.new(false)
      assert.matches("would create " .. paths[1], box:ok("setup", agent, "--dry-run"), 1, true)
      assert.equal("", box:shell("ls -A").stdout)
      box:ok("setup", agent)
      local servers, instructions = box:read(paths[1]), box:read(paths[2])
      if agent == "codex" then
        assert.equal(CODEX_HEAD .. CODEX_SETTINGS, servers)
      else
        assert.same(SERVERS[agent], json.decode(servers))
      end
      assert.matches(box:ok("prompt", "--for", "mcp"), instructions, 1, true)
      for index, file in ipairs(box:json("setup", agent).files) do
        assert.same({ path = paths[index], action = "keep" }, file)
      end
      assert.same({ servers, instructions }, { box:read(paths[1]), box:read(paths[2]) })
    end)
  end

  it("keeps comments, order, indentation, a byte-order mark and CRLF in JSON", function()
    local head = '\u{FEFF}{\r\n\t"z": "http://é/*", /* } */\r\n\t"mcpServers": { // mine'
    local tail = '\r\n\t\t"other": {"n": 1.0},\r\n\t}\r\n}'
    local entry = '\r\n\t\t"plandb": {\r\n\t\t\t"command": "plandb",\r\n\t\t\t"args": ["mcp"]\r\n\t\t},'
    assert.equal(head .. entry .. tail, after_setup("cursor", 1, head .. tail))
    for _, before in ipairs { "", "{}", '{"mcpServers":{}}', '{"a":{"mcpServers":1}}', '{\n"mcpServers": {\n}\n}' } do
      assert.same(ENTRY, json.decode(after_setup("claude", 1, before)).mcpServers.plandb)
    end
  end)

  it("leaves an entry that is there as it is", function()
    for _, case in ipairs {
      { "claude", '{"mcpServers": {"plandb": {"command": "/opt/plandb"}}}' },
      { "claude", '{"mcpServers": {"plandb": {"command": "plandb", "args": ["mcp", "--tools", "all"]}}}' },
      { "claude", '{"mcpServers": {"plandb": {"command": "plandb", "args": ["mcp"], "alwaysLoad": false}}}' },
      { "claude", '{"mcpServers": {"plandb": {"command": "plandb", /* mine */ "args": ["mcp"]}}}' },
      { "opencode", '{"mcp": {"plandb": {"enabled": false}}}' },
      { "codex", CODEX_HEAD .. "enabled = false\n" },
      { "codex", CODEX_HEAD .. '[mcp_servers.plandb.env]\nA = "b"\n' },
      { "codex", '[ mcp_servers . "plandb" ] # mine\ncommand = "x"' },
      { "codex", '[mcp_servers]\nplandb = { command = "x" }\n' },
    } do
      assert.equal(case[2], after_setup(case[1], 1, case[2]))
    end
  end)

  it("says what an entry of the user's own lacks", function()
    local box = sandbox.new(false)
    box:write(".codex/config.toml", CODEX_HEAD .. "enabled = true\n")
    assert.matches("stays as it is.*env_vars", box:run("setup", "codex").stderr)
    box:write(".codex/config.toml", CODEX_HEAD .. CODEX_SETTINGS .. "enabled = true\n")
    assert.equal("", box:run("setup", "codex").stderr)
  end)

  it("completes an entry that has only a command and its arguments, and gives the hook the same ones", function()
    local rest = "\n# mine\n[other]\na = 1\n"
    assert.equal(CODEX_HEAD .. CODEX_SETTINGS .. rest, after_setup("codex", 1, CODEX_HEAD .. rest))
    local box, args = sandbox.new(false), { "mcp", "--agent", "Zoë Z" }
    box:write(".mcp.json", json.encode { mcpServers = { plandb = { command = "plandb", args = args } } })
    box:ok("setup", "claude")
    assert.same(
      { command = "plandb", args = args, alwaysLoad = true },
      json.decode(box:read(".mcp.json")).mcpServers.plandb
    )
    assert.matches("plandb session-hook --agent 'Zoë Z'", box:read(".claude/settings.json"), 1, true)
  end)

  it("adds its hook and its permission beside the user's own", function()
    local mine = { hooks = { { type = "command", command = "mine" } } }
    for _, case in ipairs { { "claude", 3 }, { "codex", 3 }, { "gemini", 1 } } do
      local after = after_setup(case[1], case[2], json.encode { hooks = { SessionStart = { mine }, Stop = { mine } } })
      assert.same({ SessionStart = { HOOKS.SessionStart[1], mine }, Stop = { mine } }, json.decode(after).hooks)
    end
    local head, tail = '{\r\n  "permissions": {\r\n    "allow": [', '\r\n      "Bash(ls)" // mine\r\n    ]\r\n  }\r\n}'
    assert.equal(head .. '\r\n      "mcp__plandb",' .. tail, after_setup("claude", 4, head .. tail))
    assert.same(
      { "mcp__plandb" },
      json.decode(after_setup("claude", 4, '{"permissions":{"allow":[]}}')).permissions.allow
    )
  end)

  it("uses the opencode.jsonc that is there", function()
    local box = sandbox.new(false)
    box:write("opencode.jsonc", "// mine\n{}\n")
    box:ok("setup", "opencode")
    assert.matches('^// mine\n{\n  "mcp"', box:read("opencode.jsonc"))
    assert.is_nil(box:read("opencode.json"))
  end)

  it("adds to TOML, whatever its strings and comments say", function()
    local before = "# [mcp_servers.plandb]\r\na = '''\r\n[mcp_servers.plandb]\r\n'''\r\nb = [\r\n[\"\\\"]\"], # ]\r\n]"
    local added = ("\n\n" .. CODEX_HEAD .. CODEX_SETTINGS):gsub("\n", "\r\n")
    assert.equal(before .. added, after_setup("codex", 1, before))
  end)

  it("rewrites only its own part of the instructions, in their encoding", function()
    local after = after_setup("claude", 2, "caf\xE9\n<!-- plandb:begin -->\nstale\n<!-- plandb:end -->\nmine")
    assert.matches("^caf\xE9\n<!%-%- plandb:begin %-%->\n## plandb.*end %-%->\nmine$", after)
    assert.not_matches("stale", after)
    local old_mac = after_setup("claude", 2, "Hi\r<!-- plandb:begin -->\rstale\r<!-- plandb:end -->\r")
    local unix = after_setup("claude", 2, "Hi\n<!-- plandb:begin -->\n<!-- plandb:end -->\n")
    assert.equal(unix:gsub("\n", "\r"), old_mac)
    local wide = "\xFF\xFE" .. after_setup("claude", 2, "Hi\r\n"):gsub(".", "%0\0")
    assert.equal(wide, after_setup("claude", 2, "\xFF\xFEH\0i\0\r\0\n\0"))
  end)

  it("refuses a file that it cannot understand, and writes none", function()
    for _, case in ipairs {
      { "claude", 1, '{"a": ' },
      { "claude", 1, "[]" },
      { "cursor", 1, '{"mcpServers": []}' },
      { "codex", 1, 'a = "open\n' },
      { "codex", 1, "mcp_servers = { other = {} }" },
      { "gemini", 2, "<!-- plandb:begin -->\nmine" },
      { "gemini", 1, '{"hooks": []}' },
      { "claude", 4, '{"permissions": {"allow": "all"}}' },
      { "codex", 3, '{"hooks": {"SessionStart": {}}}' },
      { "opencode", 1, '{"mcp": null}' },
      { "gemini", 2, "\0\1" },
    } do
      local box, paths = sandbox.new(false), FILES[case[1]]
      box:write(paths[case[2]], case[3])
      assert.matches("cannot add to " .. paths[case[2]], box:refused("setup", case[1]).message, 1, true)
      assert.equal(case[3], box:read(paths[case[2]]))
      assert.equal("./" .. paths[case[2]] .. "\n", box:shell("find . -type f").stdout)
    end
    local box = sandbox.new(false)
    box:write(".claude", "")
    assert.matches(".claude is not a folder", box:refused("setup", "claude").message, 1, true)
    assert.equal(".claude\n", box:shell("ls -A").stdout)
  end)

  it("names a plan that the server would not find by itself", function()
    local box = sandbox.new(false)
    box:ok("setup", "claude", "--db", "other.db", "--project", "shop")
    assert.same(
      { "mcp", "--db", box:path("other.db"), "--project", "shop" },
      json.decode(box:read(".mcp.json")).mcpServers.plandb.args
    )
  end)
end)
