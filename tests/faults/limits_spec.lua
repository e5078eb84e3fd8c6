-- Each limit, through the real program, with its address space capped.
local cli = require "support.cli"
local faults = require "support.faults"
local sandbox = require "support.sandbox"

if faults.SANITIZED then
  return
end

local MIB = 1 << 20

local function text(size)
  return ("x"):rep(size)
end

local function json_string(size)
  return '"' .. text(size - 2) .. '"'
end

local function json_levels(depth)
  return ("["):rep(depth) .. ("]"):rep(depth)
end

local function nested_tasks(depth)
  return '{"tasks":[' .. ('{"title":"x","subtasks":['):rep(depth - 1) .. '{"title":"x"}' .. ("]}"):rep(depth)
end

local function many_tasks(count)
  return '{"tasks":[' .. ('{"title":"x"}'):rep(count, ",") .. "]}"
end

local function padded(json)
  return function(size)
    return json .. (" "):rep(size - #json)
  end
end

local function tags(count)
  local names = {}
  for index = 1, count do
    names[index] = "tag" .. index
  end
  return table.concat(names, ",")
end

local function run_capped(box, mebibytes, line, input)
  box:write("input", input)
  return box:spawn({ "sh", "-c", ("ulimit -v %d; exec plandb %s"):format(mebibytes * 1024, line) }):wait(3600)
end

describe("under a memory cap #sqlite", function()
  for _, case in ipairs {
    { 'add "$(cat input)"', "1 KiB", 1024, text },
    { 'add New --as "$(cat input)"', "128", 128, text },
    { 'add New --tag "$(cat input)"', "100", 100, tags },
    { "add New --description-file input", "1 MiB", MIB, text },
    { "note a --content-file input", "1 MiB", MIB, text },
    { "fail a --error-file input", "1 MiB", MIB, text },
    { "msg send admin --text-file input", "1 MiB", MIB, text },
    { "msg send admin Hello --payload-file input", "16 MiB", 16 * MIB, json_string },
    { "done a --result-file input", "16 MiB", 16 * MIB, json_string },
    { "done a --result-file input", "256", 256, json_levels },
    { "import input --format json", "64", 64, nested_tasks },
    { "artifact write a big --file input", "256 MiB", 256 * MIB, text, giant = 2048 },
    { "import input --format json", "256 MiB", 256 * MIB, padded(many_tasks(1)), giant = 2048 },
    { "import input --format json", "2,?000,?000", 2000000, many_tasks, giant = 6144 },
  } do
    local line, named, limit, make = table.unpack(case)
    if faults.LONG or not case.giant then
      it(("the limit of %d is exact: %s"):format(limit, line), function()
        local box, cap = cli.plan("a"), case.giant or 256
        local before = cli.state(box)
        local above = run_capped(box, cap, line, make(limit + 1))
        assert.matches("^error: [^\n]*" .. named, above.stderr)
        assert.is_true(above.code == 1 or above.code == 2)
        assert.equal(before, cli.state(box))
        local within = run_capped(box, cap, line, make(limit))
        assert.equal(0, within.code, within.stderr)
        assert.equal(0, box:start("doctor"):wait(3600).code)
      end)
    end
  end

  it("the limit of 32 MiB on an MCP message is exact", function()
    local box, ping = sandbox.with_project(), padded('{"jsonrpc":"2.0","id":1,"method":"ping"}')
    assert.matches('"result":{}', run_capped(box, 512, "mcp <input", ping(32 * MIB) .. "\n").stdout)
    assert.matches("32 MiB", run_capped(box, 512, "mcp <input", ping(32 * MIB + 1) .. "\n").stdout)
  end)

  it("input within its limit, but too large for the cap, gets a clear error and changes nothing", function()
    local box = cli.plan("a")
    local before = cli.state(box)
    local done = run_capped(box, 40, "done a --result-file input", json_string(16 * MIB))
    assert.equal(1, done.code)
    assert.matches("^error: [^\n]*memory", done.stderr)
    assert.equal(before, cli.state(box))
  end)
end)
