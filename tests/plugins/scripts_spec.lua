local cli = require "support.cli"
local plugins = require "support.plugins"

local has = plugins.has

describe("plandb run", function()
  it("takes a file, stdin or -e, with arguments", function()
    local box, code = cli.plan(), 'print(#arg, arg[1], select("#", ...))'
    assert.equal("2\tx\t2\n", box:ok("run", box:write("s.lua", "#!/usr/bin/env plandb\n" .. code), "x", "--y"))
    assert.equal("1\tx\t1\n", box:ok("run", "-", "x", { input = code }))
    assert.equal("1\tx\t1\n", box:ok("run", "-e", code, "x"))
  end)

  it("names the file and line of an error", function()
    local box = cli.plan()
    for _, line in ipairs { 'error("oops")', 'plandb.open():get("t-none")', "x = = 1" } do
      box:write("s.lua", "\n" .. line)
      has("s.lua:2:", box:refused("run", "s.lua").message)
    end
  end)

  it("has the script's exit status", function()
    assert.equal(3, cli.plan():run("run", "-e", "os.exit(3)").code)
  end)

  it("has its own stdout and none of a hook's limits", function()
    local box = plugins.plan(plugins.fixture("print"))
    local code = [[plandb.open():add { title = "X" } while os.clock() < 0.3 do end print(#("x"):rep(20 << 20))]]
    local done = box:run("run", "-e", code, { env = { PLANDB_HOOK_SECONDS = "0.1", PLANDB_HOOK_MB = "8" } })
    assert.same({ "20971520\n", "noise\n" }, { done.stdout, done.stderr })
  end)
end)

describe("the key-value store", function()
  it("keeps each plugin's values apart, from one process to the next", function()
    local box = cli.plan()
    box:ok("run", "-e", 'local s = plandb.open():store("one") s:set("k", { n = { 1, "é" } }) s:set("off", false)')
    local db = box:open()
    local store = db:store("one")
    assert.same({ n = { 1, "é" } }, store:get("k"))
    assert.is_false(store:get("off"))
    assert.is_nil(db:store("two"):get("k"))
    store:set("off", nil)
    assert.same({ "k" }, store:keys())
  end)

  it("swaps only the value that was read", function()
    local store = cli.plan():open():store("one")
    assert.same({ true, false, true }, { store:swap("k", nil, 1), store:swap("k", nil, 2), store:swap("k", 1, 3) })
    assert.equal(3, store:get("k"))
  end)

  it("loses no update in a race", function()
    local box = cli.plan()
    local code =
      'local s = plandb.open():store("one") for _ = 1, 20 do s:update("n", function(n) return (n or 0) + 1 end) end'
    cli.race(box, 4, function()
      return "run", "-e", code
    end)
    assert.equal(80, box:open():store("one"):get("n"))
  end)
end)
