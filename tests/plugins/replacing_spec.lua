local cli = require "support.cli"
local plugins = require "support.plugins"
local registry = require "plandb.runtime.registry"

local has = plugins.has

describe("a plugin", function()
  it("adds commands, aliases, wrappers and parsers", function()
    local box = plugins.plan(
      [[plandb.alias("mine", { "list", "--status", "running" })
      plandb.command("count", {
        summary = "Count the tasks in a state",
        options = { status = { type = "string", default = "ready", help = "The state to count" } },
        run = function(db, args) return { count = #db:list{ status = args.status } } end,
      })
      plandb.wrap("go", function(inner, db, args) print("wrapped") return inner(db, args) end)
      plandb.parser("lines", { extensions = { "txt" }, parse = function(text)
        return { tasks = { { title = text } } }
      end })
      plandb.use("skills", {})]],
      "a"
    )
    assert.equal("wrapped\n", box:run("go").stderr)
    has("Task a", box:ok("mine"))
    box:ok("import", box:write("plan.txt", "X"))
    assert.equal("Task a, X", plugins.titles(box))
    assert.same({ count = 1 }, box:json("count", "--status", "running"))
    has("The state to count", box:ok("count", "--help"))
  end)

  it("needs replace = true for a used name, and cannot have trust or plugin", function()
    has("replace = true", plugins.plan('plandb.command("go", { run = print })'):refused("add", "X").message)
    for _, name in ipairs { "trust", "plugin list" } do
      local box = plugins.plan(("plandb.command(%q, { run = print, replace = true })"):format(name))
      has("cannot be replaced", box:refused("add", "X").message)
      has("cannot be replaced", box:refused("plugin", "eject", name).message)
    end
  end)

  local source = '-- a rule\nrequire("plandb").before("add", function()\n  error("café")\nend)\n'
  local function utf16(order)
    return (
      ("\u{FEFF}" .. source):gsub(utf8.charpattern, function(letter)
        return string.pack(order .. "I2", utf8.codepoint(letter))
      end)
    )
  end
  for form, bytes in pairs {
    ["a BOM"] = "\u{FEFF}" .. source,
    CRLF = source:gsub("\n", "\r\n"),
    ["UTF-16LE"] = utf16("<"),
    ["UTF-16BE"] = utf16(">"),
  } do
    it("works when saved with " .. form, function()
      local box = cli.plan()
      box:write(plugins.FILE, bytes)
      box:ok("trust")
      has("team.lua:3: the before add hook failed: café", box:refused("add", "X").message)
    end)
  end
end)

describe("plugin eject", function()
  local function eject_all(kind, names)
    local box, count = cli.plan("a"), 0
    for _, name in ipairs(names) do
      if not (name == "trust" or name:find("^plugin ")) then
        box:ok("plugin", "eject", name, "--kind", kind)
        count = count + 1
      end
    end
    local loaded = box:json("plugin", "list").plugins
    assert.equal(count, #loaded)
    for _, plugin in ipairs(loaded) do
      assert.equal("loaded", plugin.status, tostring(plugin.error))
      assert.equal("the built-in " .. kind, plugin.registered[1].replaces)
    end
    return box
  end

  it("turns every built-in command into a plugin", function()
    local box = eject_all("command", registry.command_names())
    box:ok("what-if", "cancel", "t-a")
    box:ok("go")
    assert.equal("done", box:json("done", "--next").completed.status)
  end)

  it("turns every alias into a plugin", function()
    assert.equal("done", eject_all("alias", registry.alias_names()):json("update", "t-a", "--result", "ok").status)
  end)

  it("turns every parser into a plugin", function()
    local box = eject_all("parser", require("support.plan").pluck(registry.parsers(), "name"))
    box:ok("import", box:write("plan.yaml", "tasks:\n- title: X\n"))
    assert.equal("Task a, X", plugins.titles(box))
  end)

  it("gives a go that, once edited, takes over, for done --next too", function()
    local box = cli.plan("a", "b --kind test", "c --kind test")
    box:ok("plugin", "eject", "go")
    box:write(".plandb/plugins/go.lua", (box:read(".plandb/plugins/go.lua"):gsub("kind = args.kind", 'kind = "test"')))
    assert.equal("conflict", box:refused("plugin", "eject", "go").code)
    box:ok("trust")
    assert.equal("t-b", box:json("go").task.id)
    assert.equal("t-c", box:json("done", "--next").next.task.id)
  end)
end)
