local sandbox = require "support.sandbox"

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

describe("the README", function()
  it("shows commands that work, and only lines that they print", function()
    local box, output, commands = sandbox.new(), "", 0
    for block in read("README.md"):gmatch("```console\n(.-)```") do
      for line in block:gmatch("[^\n]+") do
        if line:find("^%$ ") then
          local done = box:shell(line:sub(3))
          assert.equal(0, done.code, line .. "\n" .. done.stderr)
          output, commands = done.stdout, commands + 1
        else
          assert.matches(line, output, 1, true)
        end
      end
    end
    assert.is_true(commands >= 5)
  end)

  it("shows a plugin that does what it says", function()
    local box = sandbox.with_project()
    box:write(".plandb/plugins/rules.lua", read("README.md"):match("```lua\n(.-)```"))
    box:ok("trust")
    box:ok("add", "Build the API", "--as", "api", "--kind", "code")
    assert.equal("code tasks need a result", box:refused("done", "api").message)
    assert.equal("done", box:json("done", "api", "--result", "built").status)
  end)

  it("links to every page of the manual, and to no missing one", function()
    local linked = {}
    for path in read("README.md"):gmatch("%]%(([%w/._-]+)%)") do
      assert.is_true(#read(path) > 0)
      linked[path] = true
    end
    for name in require("luv").fs_scandir_next, require("luv").fs_scandir("docs") do
      assert.is_true(linked["docs/" .. name] or not name:find("%.md$"), name .. " is not linked")
    end
  end)

  it("leads to a manual whose links reach their pages and headings", function()
    for name in require("luv").fs_scandir_next, require("luv").fs_scandir("docs") do
      for page, anchor in (name:find("%.md$") and read("docs/" .. name) or ""):gmatch("%]%(([%w._-]*)#([%w_-]+)%)") do
        local anchors = {}
        for heading in read("docs/" .. (page == "" and name or page)):gmatch("\n#+ ([^\n]*)") do
          anchors[heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
        end
        assert.is_true(anchors[anchor], ("%s links to %s#%s"):format(name, page, anchor))
      end
    end
  end)
end)

describe("the demo", function()
  it("has four workers land the example plan, with a handoff, a conflict, a broken merge and a crash", function()
    local done = sandbox.new():spawn({ "sh", sandbox.checkout .. "/examples/demo/run.sh" }):wait()
    assert.equal("", done.stderr)
    assert.equal(0, done.code)
    assert.matches('{"built": "basket"', done.stdout)
    assert.matches("it conflicts with plandb/landed in menu.txt", done.stdout)
    assert.matches("the check `sh test.sh` failed", done.stdout)
    assert.matches("passes +%x+ Land t%-release", done.stdout)
    assert.matches("killed with SIGKILL.*started +t%-checkout[^\n]*attempt 2", done.stdout)
    assert.matches("the plan now: 7/7 done", done.stdout)
    assert.matches("ok: no problems", done.stdout)
  end)
end)
