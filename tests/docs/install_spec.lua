local faults = require "support.faults"
local sandbox = require "support.sandbox"

local SCRIPT = [[
local plandb = require "plandb"
local db <close> = plandb.open()
local task = db:add(plandb.yaml.decode("title: Ship\nkind: code"))
print(select(2, pcall(db.complete, db, task)).message)
db:complete(task, { result = plandb.json.decode('{"ok": true}') })
print(plandb.json.encode(db:get(task).result))
print(plandb.yaml.encode { next = db:list({ status = "ready" })[1].kind })
]]

describe("an installation", function()
  it("gives the program, the definitions, and a module that runs trusted hooks under stock Lua", function()
    local box = sandbox.new()
    local prefix = box.root .. "/prefix"
    local installed = box:spawn({ "cmake", "--install", sandbox.build, "--prefix", prefix }):wait()
    assert.equal(0, installed.code, installed.stderr)
    assert.equal(0, box:shell("test -s ../prefix/share/plandb/types/plandb/work.lua").code)

    box:write(".plandb/plugins/team.lua", require("plandb").files.read("examples/plugins/team.lua"))
    assert.equal(0, box:shell("../prefix/bin/plandb init shop && ../prefix/bin/plandb trust").code)
    local env = { LUA_CPATH_5_4 = prefix .. "/lib/lua/5.4/?.so;;", LUA_PATH_5_4 = false }
    env.LD_PRELOAD = faults.sanitizer(box)
    local done = box:spawn({ "lua5.4", "-" }, { env = env, input = SCRIPT }):wait()
    assert.equal("", done.stderr)
    assert.matches('^code tasks need a result\n{"ok": ?true}\nnext: review\n', done.stdout)
  end)
end)
