local plugins = require "support.plugins"
local registry = require "plandb.runtime.registry"
local sandbox = require "support.sandbox"

local function read_page(box)
  box:write("plandb.1", box:ok("man"))
  local env = { MANWIDTH = "100", LC_ALL = "C.UTF-8" }
  local shown = box:spawn({ "man", "--warnings=w", "-l", "plandb.1" }, { env = env }):wait()
  assert.equal("", shown.stderr)
  return shown.stdout
end

describe("the manual page", function()
  it("formats without a warning, and has every command that help lists", function()
    local page = read_page(sandbox.new())
    for _, name in ipairs(registry.command_names()) do
      if registry.is_built_in(name) and not registry.command(name).hidden then
        plugins.has("plandb " .. name, page)
      end
    end
    plugins.has("--lease DURATION", page)
  end)

  it("shows a plugin's text as text", function()
    local page = read_page(plugins.plan [[
      plandb.command("tally", { summary = "Café \\fB", description = ".so secret\n'br", run = function() end })
    ]])
    plugins.has("Café \\fB.  .so secret 'br", page)
  end)
end)
