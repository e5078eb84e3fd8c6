local cli = require "support.cli"
local plugins = require "support.plugins"
local process = require "support.process"
local sandbox = require "support.sandbox"

local PLUGIN = [[
plandb.command("tally", {
  summary = "Count $(touch ran) `touch ran`",
  arguments = { { name = "task_id" } },
  options = { colour = { choices = { "green", "grey;touch ran", "gr$(touch ran)" } } },
  run = function() return {} end,
})
print("noise from a plugin")
]]

local SHELLS = {
  bash = { "bash --norc -i", "source <(plandb completion bash)" },
  zsh = { "zsh -f -i", "source <(plandb completion zsh)" },
  ["zsh, from fpath"] = {
    "zsh -f -i",
    "mkdir ../f; plandb completion zsh >../f/_plandb; fpath=(../f $fpath); autoload compinit; compinit -u",
  },
  fish = { "fish --no-config -i", "plandb completion fish | source" },
}

-- Types each line and a tab into a real shell on a terminal. Gives what each line became, and all that was shown.
local function press_tab(box, shell, lines)
  local options = { keep_stdin = true, env = { HOME = box.root, TERM = "xterm", SHELL = "/bin/sh" } }
  local terminal = box:spawn({ "script", "-qec", shell[1], "/dev/null" }, options)
  local function enter(keys, file)
    terminal:write(keys .. "\n")
    return process.wait_until(function()
      return (box:read(file) or ""):match("^(.*)\n$")
    end, keys, 60)
  end
  enter(shell[2] .. "; echo >../ready", "../ready")
  local became = {}
  for index, line in ipairs(lines) do
    became[index] = enter(("plandb %s\t\1echo >../%d "):format(line, index), "../" .. index):gsub("^plandb ", "")
  end
  terminal:write("exit\n")
  return became, terminal:wait().stdout
end

local function offered(box, ...)
  local words = {}
  for index, candidate in ipairs(box:json("completion", "bash", "--", ...).candidates) do
    words[index] = candidate.word
  end
  return table.concat(words, " ")
end

describe("completion", function()
  for name, shell in pairs(SHELLS) do
    it("completes commands, options, choices, ids and files in " .. name, function()
      local box = plugins.plan(PLUGIN)
      box:ok("add", "$(touch ran) `touch ran`: it's\n\27[31m", "--as", "schema")
      box:write("shop.yaml", "")
      local cases = {
        { "bottl", "bottlenecks" },
        { "msg broa", "msg broadcast" },
        { "done --result-f", "done --result-file" },
        { "list --status in_", "list --status in_review" },
        { "list --status=ready,pen", "list --status=ready,pending" },
        { "--agent a1 show t-s", "--agent a1 show t-schema" },
        { "add 'two words' --dep t-", "add two words --dep t-schema" },
        { "import sho", "import shop.yaml" },
        { "done --result-file=sho", "done --result-file=shop.yaml" },
        { "add sho", "add sho" },
        { "tall", "tally" },
        { "tally t-", "tally t-schema" },
        { "tally --colour gr", "tally --colour green" },
      }
      local typed, expected = {}, {}
      for index, case in ipairs(cases) do
        typed[index], expected[index] = case[1], case[2]
      end
      local became, shown = press_tab(box, shell, typed)
      assert.same(expected, became)
      assert.is_nil(box:read("ran"))
      assert.not_matches("noise", shown)
    end)

    it("is quiet without a plan, and beside untrusted plugins, in " .. name, function()
      local box = sandbox.new()
      box:write(plugins.FILE, PLUGIN)
      local became, shown = press_tab(box, shell, { "show t-", "nonsense --x", "tall", "bottl" })
      assert.same({ "show t-", "nonsense --x", "tall", "bottlenecks" }, became)
      assert.not_matches("warning", shown)
      assert.not_matches("error", shown)
      assert.is_nil(box:read(".plandb.db"))
    end)
  end

  it("follows aliases, groups, what-if and help, and leaves hidden commands out", function()
    local box = cli.plan("a", "b")
    assert.equal("t-a t-b", offered(box, "finish", ""))
    assert.equal("t-a t-b", offered(box, "task", "--json", "add-dep", "t-b", "--after", ""))
    assert.equal("t-a t-b", offered(box, "what-if", "cancel", ""))
    assert.equal("list read write", offered(box, "help", "artifact", ""))
    assert.equal("serve", offered(box, "serv"))
  end)

  it("reads the database and the project that the line names", function()
    local box = cli.plan("a")
    for _, line in ipairs { "init first", "add B --as b", "init second", "add C --as c" } do
      box:ok("--db", "other.db", cli.words(line))
    end
    assert.equal("t-c", offered(box, "--db", "other.db", "show", ""))
    assert.equal("t-b", offered(box, "--db=other.db", "--project", "first", "show", ""))
    assert.equal("second", offered(box, "--db=other.db", "--project", "s"))
  end)
end)
