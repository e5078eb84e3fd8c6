local json = require("plandb").json
local plugins = require "support.plugins"
local process = require "support.process"
local sandbox = require "support.sandbox"
local shipping = require "support.shipping"

local run = shipping.run

local FOLDER = shipping.packages .. "/npm"
local MAIN = ("plandb-%s.tgz"):format(shipping.version)
local PLATFORM = ("plandb-linux-x64-%s.tgz"):format(shipping.version)

local SESSION = [[
{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{}}}
{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"plandb_status","arguments":{}}}
]]

-- A user with no settings, an empty cache, no plandb and no registry.
local function new_user()
  local box = sandbox.new(false)
  for name in pairs(require("luv").os_environ()) do
    if name:lower():find("^npm_") then
      box.env[name] = false
    end
  end
  json.merge(box.env, {
    PATH = os.getenv("PATH"),
    HOME = box.root,
    MAIN = FOLDER .. "/" .. MAIN,
    PLATFORM = FOLDER .. "/" .. PLATFORM,
    npm_config_globalconfig = box.root .. "/none",
    npm_config_prefix = box.root .. "/the prefix",
    npm_config_offline = "true",
    npm_config_audit = "false",
    npm_config_update_notifier = "false",
  })
  return box, box.env.npm_config_prefix .. "/bin"
end

-- The name of each program that a step starts, its own included.
local function started_by_a_step(bin)
  local box, env = shipping.assert_loop(bin)
  local names = {}
  run(box, "plandb add More; strace -fz -e execve -o trace plandb go", env)
  for name in box:read("trace"):gmatch('execve%("[^"]-([^/"]*)"') do
    names[#names + 1] = name
  end
  return table.concat(names, " ")
end

local function assert_serves(box, argv)
  run(box, ("'%s' init shop; '%s' add Design"):format(sandbox.binary, sandbox.binary))
  local server = box:spawn(argv, { input = SESSION, keep_stdin = true })
  process.wait_until(function()
    return select(2, server.stdout:gsub("\n", "")) == 2 or server.code and error(server.stderr)
  end, "two replies")
  server:close_stdin()
  assert.equal(0, server:wait().code)
  local greeting, status = server.stdout:match("^(.-)\n(.-)\n$")
  assert.equal(shipping.version, json.decode(greeting).result.serverInfo.version)
  assert.equal("shop", json.decode(json.decode(status).result.content[1].text).project.name)
end

describe("the npm packages", function()
  it("are a small one, and one for each platform at the same version", function()
    local box = new_user()
    local function manifest_of(name)
      return json.decode(
        run(box, ("tar -xOf '%s/%s-%s.tgz' package/package.json"):format(FOLDER, name, shipping.version))
      )
    end
    local kinds = { ["linux-x64"] = "ELF.*x86%-64", ["linux-arm64"] = "ELF.*aarch64" }
    json.merge(kinds, { ["darwin-x64"] = "Mach%-O.*x86_64", ["darwin-arm64"] = "Mach%-O.*arm64" })
    for platform, kind in pairs(kinds) do
      local name = "plandb-" .. platform
      local manifest = manifest_of(name)
      assert.equal(shipping.version, manifest_of("plandb").optionalDependencies[name])
      assert.same({ platform, shipping.version }, { manifest.os[1] .. "-" .. manifest.cpu[1], manifest.version })
      assert.matches(kind, run(box, ("tar -xf '%s'/%s-*; file package/bin/plandb"):format(FOLDER, name)))
    end
    assert.is_true(tonumber(run(box, 'wc -c <"$MAIN"')) < 10000)
  end)

  it("install offline, and a step starts nothing but the program", function()
    local box, bin = new_user()
    run(box, 'npm install -g "$MAIN" "$PLATFORM"; npm rebuild -g plandb')
    assert.equal("plandb", started_by_a_step(bin))
  end)

  it("start no Node.js either when install scripts are forbidden", function()
    local box, bin = new_user()
    run(box, 'npm install -g --ignore-scripts "$MAIN" "$PLATFORM"')
    assert.equal("plandb readlink uname plandb", started_by_a_step(bin))
  end)

  it("say what is missing when the platform's package is left out, or is of another version", function()
    local box, bin = new_user()
    local function assert_missing()
      local done = box:spawn({ bin .. "/plandb", "status" }):wait()
      assert.equal(1, done.code)
      plugins.has(("plandb-linux-x64 %s, the package that holds the program"):format(shipping.version), done.stderr)
    end
    run(box, 'npm install -g "$MAIN"')
    assert_missing()
    run(box, 'npm install -g "$PLATFORM"; echo 0.9.0 >"$(npm root -g)/plandb-linux-x64/version"')
    assert_missing()
  end)

  it("give npx plandb mcp in a project that installed the tarballs", function()
    local box = new_user()
    run(box, 'echo {} >package.json; npm install "$MAIN" "$PLATFORM"')
    assert_serves(box, { "npx", "plandb", "mcp" })
  end)

  it("give npx plandb mcp from a registry, of which it takes only this platform's program", function()
    local box = new_user()
    local registry = box:spawn { "node", sandbox.checkout .. "/tests/ship/registry.js", FOLDER }
    box.env.npm_config_offline = "false"
    box.env.npm_config_registry = process.wait_until(function()
      return registry.stdout:match("^(%S+)\n") or registry.code and error(registry.stderr)
    end, "the registry")
    assert_serves(box, { "npx", "--yes", "plandb", "mcp" })
    local served = {}
    for file in registry.stdout:gmatch("%S+%.tgz") do
      served[file] = true
    end
    assert.same({ [MAIN] = true, [PLATFORM] = true }, served)
  end)
end)
