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
