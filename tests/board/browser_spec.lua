-- Each scenario of pages/ is a test here. They all run at once, in one Chromium, since starting one is dear.
local files = require("plandb").files
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"

local FOLDER = sandbox.checkout .. "/tests/board/pages"

describe("the board in a browser", function()
  local words, names, report = { "node", "--test-reporter=tap" }, {}, nil
  for _, file in ipairs(files.list(FOLDER)) do
    words[#words + 1] = "--import=" .. file
    for name in files.read(file):gmatch('\nscenario%(%s*"(.-)",') do
      names[#names + 1] = name
    end
  end

  local function run()
    local urls = {}
    for index = 1, postgres.is_default and #names or 0 do
      urls[index] = postgres.new_url()
    end
    words[#words + 1] = "--eval=;"
    return sandbox.new(false):spawn(words, { env = { PLANDB_TEST_URLS = table.concat(urls, " ") } }):wait(900)
  end

  for _, name in ipairs(names) do
    it(name, function()
      report = report or run()
      local pattern = " %d+ %- " .. name:gsub("%p", "%%%0") .. "\n"
      local failure = report.stdout:match("\nnot ok" .. pattern .. "(.-)\n  %.%.%.\n")
      assert(report.stdout:find("\nok" .. pattern), failure or report.stdout .. report.stderr)
    end)
  end

  it("runs no scenario but these, and ends cleanly", function()
    report = report or run()
    assert.equal(#names, tonumber(report.stdout:match("\n# tests (%d+)")))
    assert(report.code == 0 or report.stdout:find("\nnot ok %d+ %- [^/]"), report.stdout .. report.stderr)
  end)
end)
