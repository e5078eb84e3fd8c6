local plandb = require "plandb"
local sandbox = require "support.sandbox"

local read = plandb.files.read

describe("the page on plugins", function()
  it("has a tutorial that works as printed", function()
    local box, commands = sandbox.new(), 0
    for language, block in read("docs/plugins.md"):gmatch("```(%a+)\n(.-)```") do
      if language == "lua" then
        box:write(block:match("^%-%- (%S+)"), block)
      else
        for command, shown in block:gmatch("%$ ([^\n]*)\n([^$]*)") do
          local done = box:shell(command)
          assert.equal(shown:find("^error:") and 1 or 0, done.code, command .. "\n" .. done.stderr)
          for line in shown:gmatch("[^\n]+") do
            assert.matches(line, done.stdout .. done.stderr, 1, true)
          end
          commands = commands + 1
        end
      end
    end
    assert.is_true(commands >= 10)
  end)
end)

describe("the page on Lua", function()
  it("has scripts that print what they say", function()
    local scripts = 0
    for block in read("docs/lua.md"):gmatch("```lua\n(.-)```") do
      assert.equal(block:match("%-%-> ([^\n]*\n)"), sandbox.with_project():ok("run", "-", { input = block }))
      scripts = scripts + 1
    end
    assert.is_true(scripts >= 3)
  end)
end)

describe("the page on commands", function()
  it("has a command that works", function()
    local box = require("support.plugins").plan(read("docs/commands.md"):match("```lua\n(.-)```"), "a --max-retries 0")
    box:ok("fail", "a", "--error", "broke")
    assert.matches("^t%-a +failed +Task a", box:ok("failures"))
  end)
end)

describe("the definitions for editors", function()
  local INTERNAL =
    { connection = true, scope_of_plugins = true, perform = true, without_hooks = true, follow_file = true }
  local declared = {}
  for _, path in ipairs(plandb.files.list("types")) do
    for owner, name, parameters in read(path):gmatch("\nfunction (%w+)[.:]([%w_]+)%((.-)%)") do
      declared[owner] = declared[owner] or {}
      declared[owner][name] = parameters
    end
  end

  it("name every engine operation, with its positional arguments", function()
    local operations = 0
    for name, positional in read("src/engine/operations.h"):gmatch('X%(([%w_]+), [%u_| ]+, "(.-)"') do
      assert.equal(positional:gsub("%S+", "%0,"):gsub(",$", ", ") .. "args", declared.db[name], "db:" .. name)
      operations = operations + 1
    end
    assert.is_true(operations > 50)
  end)

  it("name every public function", function()
    for path, owner in pairs {
      init = "plandb",
      ["runtime/plugins/api"] = "plandb",
      ["runtime/database/init"] = "db",
      ["runtime/database/plugin_data"] = "store",
    } do
      local source = read("lua/plandb/" .. path .. ".lua")
      for name in source:gmatch(owner == "plandb" and "\nfunction %l+%.([%w_]+)" or "\nfunction %u%l+:([%w_]+)") do
        assert.is_truthy(declared[owner][name] or INTERNAL[name], owner .. "." .. name)
      end
    end
  end)

  it("name nothing that does not exist, or that the manual lacks", function()
    local db, manual = sandbox.with_project():open(), read("docs/lua.md") .. read("docs/commands.md")
    local kit = require "plandb.kit"
    local owners =
      { plandb = plandb, db = db, store = db:store("test"), kit = kit, show = kit.show, options = kit.options }
    for owner, functions in pairs(declared) do
      for name in pairs(functions) do
        assert.is_function((owners[owner] or plandb[owner])[name], owner .. "." .. name)
        assert.is_truthy(manual:find("`" .. name .. "(", 1, true), "docs/lua.md lacks " .. name)
      end
    end
  end)

  it("name all of the kit", function()
    local source, manual = read("lua/plandb/kit/init.lua"), read("docs/commands.md")
    for list, owner in pairs { HELPERS = "kit", VIEWS = "show" } do
      for name in source:match(list .. " = (%b{})"):gmatch("([%w_]+) =") do
        assert.is_truthy(declared[owner][name], owner .. "." .. name)
      end
    end
    for name in pairs(require("plandb.kit").options) do
      assert.matches("`" .. name .. "[`(]", manual)
    end
  end)

  it("give a task the fields that it has", function()
    local fields, actual = {}, {}
    for name in read("types/plandb/records.lua"):match("@class plandb.Task\n.-\n\n"):gmatch("@field ([%w_]+)") do
      fields[name] = true
    end
    local box = sandbox.with_project()
    box:ok("add", "Task")
    for name in pairs(box:json("list")[1]) do
      actual[name] = true
    end
    assert.same(actual, fields)
  end)
end)
