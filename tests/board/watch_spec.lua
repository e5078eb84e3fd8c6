local cleanup = require "support.cleanup"
local plandb = require "plandb"
local process = require "support.process"
local sandbox = require "support.sandbox"

-- A shell in a tmux server of the test's own, which has started `plandb watch`.
local function watching(box, columns, rows)
  local terminal = {}
  function terminal.tmux(...)
    local argv = { "tmux", "-u", "-f", "/dev/null", "-S", box.root .. "/tmux", ... }
    local done = box:spawn(argv, { env = { TMUX = false, LC_ALL = "C.UTF-8" } }):wait()
    assert(done.code == 0, done.stderr)
    return done.stdout
  end
  function terminal.shows(pattern)
    local screen
    local ok = pcall(process.wait_until, function()
      screen = terminal.tmux("capture-pane", "-p")
      return screen:find(pattern)
    end, pattern, 30)
    return assert(ok and screen, ("the screen lacks %q:\n%s"):format(pattern, screen))
  end
  function terminal.modes()
    return terminal.tmux("display-message", "-p", "#{alternate_on} #{cursor_flag} #{wrap_flag}")
  end
  local script = "trap : INT; echo earlier; stty -g >before; plandb watch; s=$?; stty -g >after; echo ended $s; read x"
  terminal.tmux("new-session", "-d", "-x", tostring(columns), "-y", tostring(rows), "sh", "-c", script)
  cleanup.add(function()
    terminal.tmux("kill-server")
  end)
  terminal.shows("q quits")
  return terminal
end

describe("plandb watch", function()
  it("follows the plan", function()
    local box = sandbox.with_project()
    local terminal = watching(box, 100, 24)
    terminal.shows("no tasks yet")
    box:ok("add", "Design\27[2J the schema", "--as", "a", "--requires-approval")
    terminal.shows("^test.*Needs you 1\n.*Design.* the schema")
    box:ok("task", "approve", "t-a")
    box:ok("go", "--agent", "ann")
    terminal.shows("Active 1\n[^\n]*t%-a[^\n]*@ann")
    box:ok("done", "--agent", "ann", "--result", '{"summary":"three tables"}')
    assert.not_matches("Active", terminal.shows("100%%.*Done 1\n[^\n]*schema +@ann three tables\n"))
  end)

  it("fits the window, whatever size it is given", function()
    local box = sandbox.with_project()
    local db = box:open()
    for index = 1, 50 do
      db:add { title = ("日本語 and a long title %d "):format(index):rep(3) }
    end
    local terminal = watching(box, 80, 24)
    for _, size in ipairs { { 80, 24 }, { 30, 10 }, { 120, 40 } } do
      local columns, rows = size[1], size[2]
      terminal.tmux("resize-window", "-x", tostring(columns), "-y", tostring(rows))
      local screen = terminal.shows(("^test.*Queued %d of 50\n.*…\nq quits\n$"):format(rows - 5))
      assert.equal(rows, select(2, screen:gsub("\n", "")))
      for line in screen:gmatch("[^\n]+") do
        assert.is_true(plandb.text.width(line) <= columns)
      end
    end
  end)

  for _, key in ipairs { "q", "C-c" } do
    it("restores the terminal after " .. key, function()
      local box = sandbox.with_project()
      local terminal = watching(box, 80, 24)
      assert.equal("1 0 0\n", terminal.modes())
      terminal.tmux("send-keys", key)
      terminal.shows("^earlier\nended 0\n")
      assert.equal("0 1 1\n", terminal.modes())
      assert.equal(box:read("before"), box:read("after"))
    end)
  end

  it("prints the overview once into a pipe", function()
    local box = sandbox.with_project()
    box:ok("add", "Design the schema")
    local output = box:ok("watch")
    assert.matches("Queued 1\n.*Design the schema", output)
    assert.not_matches("\27", output)
  end)
end)
