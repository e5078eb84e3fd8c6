local cli = require "support.cli"
local plugins = require "support.plugins"

describe("a command that came after 1.0.0", function()
  for _, name in ipairs { "answer", "logs", "report", "restore", "token" } do
    it("leaves the name " .. name .. " to a plugin's command or alias", function()
      local command = [[plandb.command("%s", { run = function() return { mine = true } end })]]
      assert.is_true(plugins.plan(command:format(name)):json(name).mine)
      assert.equal("test", plugins.plan(([[plandb.alias("%s", { "status" })]]):format(name)):json(name).name)
    end)
  end

  it("leaves to a plugin the words after token, and its own members of that group", function()
    local echo =
      [[plandb.command("%s", { arguments = { { name = "word" } }, run = function(_, args) return args end })]]
    for _, name in ipairs { "token", "task token" } do
      assert.equal("list", plugins.plan(echo:format(name)):json("token", "list").word)
    end
    local box = plugins.plan(echo:format("token list") .. echo:format("token refresh"))
    assert.equal("mine", box:json("token", "list", "mine").word)
    assert.equal("mine", box:json("tok", "re", "mine").word)
    assert.equal("ann", box:json("token", "create", "ann").name)
    assert.equal("mine", plugins.plan(echo:format("top")):json("to", "mine").word)
  end)

  it("takes no prefix from an older one", function()
    local box = cli.plan()
    for prefix, meant in pairs {
      res = "resume",
      l = "list",
      rep = "task replan",
      repo = "report",
      lo = "logs",
      an = "task answer",
    } do
      plugins.has("usage: plandb " .. meant, box:ok(prefix, "--help"))
    end
  end)
end)

describe("the names of 1.0.0", function()
  it("still load every module, as the same one that plandb uses", function()
    local box = cli.plan()
    box:write("modules", plugins.fixture("modules-1.0.0"))
    local script = [[
      local registry = require "plandb.registry"
      registry.parsers()
      for _, name in ipairs(registry.command_names()) do registry.command(name) end
      local count = 0
      for name in io.lines("modules") do count = count + (require(name) and 1) end
      assert(require "plandb.json" == plandb.json and require("plandb.cli").launch.program)
      assert(require("plandb.team.options").envelope and require("plandb.plan.subtasks").options.file)
      assert(not pcall(require, "plandb.never"))
      print(count)]]
    assert.is_true(tonumber(box:ok("run", "-e", script)) > 200)
  end)

  it("serve a command that was written against them", function()
    local box = plugins.plan(
      [[local options, work = require "plandb.options", require "plandb.work"
      plandb.command("go", { replace = true, writes = true, options = options.join(options.lease),
        run = function(db) return work.order(db, db:claim { start = true }) end,
        render = function(data, args) return "old: " .. require("plandb.views.order").render(data, args) end })]],
      "a"
    )
    assert.matches("^old: t%-a", box:ok("go"))
  end)

  it("keep every prefix of a command", function()
    local box, checked = cli.plan(), 0
    for prefixes, meant in plugins.fixture("prefixes-1.0.0"):gmatch("([^\n]+) = ([^\n]+)") do
      local script = 'for word in (...):gmatch("%S+") do print(require("plandb.names").resolve { word }.name) end'
      for name in box:ok("run", "-e", script, prefixes):gmatch("[^\n]+") do
        assert.equal(meant, name, prefixes)
        checked = checked + 1
      end
    end
    assert.is_true(checked > 200)
  end)
end)
