local cli = require "support.cli"
local plugins = require "support.plugins"

describe("a command that came after 1.0.0", function()
  for _, name in ipairs { "answer", "logs", "report" } do
    it("leaves the name " .. name .. " to a plugin's command or alias", function()
      local command = [[plandb.command("%s", { run = function() return { mine = true } end })]]
      assert.is_true(plugins.plan(command:format(name)):json(name).mine)
      assert.equal("test", plugins.plan(([[plandb.alias("%s", { "status" })]]):format(name)):json(name).name)
    end)
  end

  it("takes no prefix from an older one", function()
    local box = cli.plan()
    for prefix, meant in pairs { l = "list", rep = "task replan", repo = "report", lo = "logs", an = "task answer" } do
      plugins.has("usage: plandb " .. meant, box:ok(prefix, "--help"))
    end
  end)
end)
