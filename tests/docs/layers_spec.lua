local sandbox = require "support.sandbox"

local function check(changes)
  local box = sandbox.new(false)
  box:spawn({ "cp", "-r", sandbox.checkout .. "/lua", sandbox.checkout .. "/src", "." }):wait()
  for path, line in pairs(changes) do
    box:write(path, (box:read(path) or "") .. line .. "\n")
  end
  return box:spawn({ "lua5.4", sandbox.checkout .. "/tools/layers.lua", box.dir }):wait()
end

describe("the check of the layers", function()
  it("passes the tree as it is", function()
    local done = check {}
    assert.same({ 0, "" }, { done.code, done.stderr })
  end)

  for complaint, changes in pairs {
    ["plandb.views.style, which is above base"] = { ["lua/plandb/base/text.lua"] = 'require "plandb.views.style"' },
    ["plandb, which is above runtime/registry"] = { ["lua/plandb/runtime/registry/names.lua"] = 'require("plandb")' },
    ["not part of the kit"] = { ["lua/plandb/commands/list.lua"] = 'require "plandb.views.tasks"' },
    ["there is no plandb.json"] = { ["lua/plandb/views/style.lua"] = 'require "plandb.json"' },
    ["engine/team/messages.h, which is above engine/core"] = {
      ["src/engine/core/state.c"] = '#include "engine/team/messages.h"',
    },
    ["sqlite3.h, which only store/sqlite may"] = { ["src/host/memory.c"] = "#include <sqlite3.h>" },
    ["misc has no place"] = { ["lua/plandb/misc/new.lua"] = "" },
  } do
    it("fails with: " .. complaint, function()
      local done = check(changes)
      assert.equal(1, done.code)
      assert.matches(complaint, done.stderr, 1, true)
    end)
  end
end)

describe("the page on the architecture", function()
  it("draws the layers in their order", function()
    local read = require("plandb").files.read
    local drawn, listed = {}, {}
    for folder in read("docs/architecture.md"):match("```text\n(.-)```"):gmatch("\n  (%S+)") do
      table.insert(drawn, 1, folder == "init.lua" and "." or folder)
    end
    local lua, c = read("tools/layers.lua"):match("%[%[(.-)%]%].-%[%[(.-)%]%]")
    for folder in (c .. lua):gmatch("%S+") do
      listed[#listed + 1] = folder
    end
    assert.same(listed, drawn)
  end)

  it("names only files and folders that exist", function()
    local named = 0
    for path in require("plandb").files.read("docs/architecture.md"):gmatch("`(%a+/[%w_./-]+)`") do
      local kind = require("plandb").files.kind
      assert.is_truthy(kind(path) or kind("lua/plandb/" .. path) or kind("src/" .. path), path)
      named = named + 1
    end
    assert.is_true(named > 20)
  end)
end)
