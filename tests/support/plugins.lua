-- Shorthands for tests of plugins.
local assert = require "luassert"
local cli = require "support.cli"
local sandbox = require "support.sandbox"

local plugins = { FILE = ".plandb/plugins/team.lua" }

function plugins.fixture(name)
  local path = sandbox.checkout .. "/tests/plugins/fixtures/" .. name
  local file <close> = io.open(path .. ".lua") or assert(io.open(path .. ".txt"))
  return file:read("a")
end

-- A plan as cli.plan makes it, with a trusted plugin named team. Code that does not require the module gets it.
function plugins.plan(code, ...)
  local box = cli.plan(...)
  box:write(plugins.FILE, code:find('require "plandb"') and code or 'local plandb = require "plandb" ' .. code)
  box:ok("trust")
  return box
end

function plugins.titles(box)
  return (box:sql("SELECT title FROM tasks ORDER BY title"):gsub("\n", ", "))
end

function plugins.has(words, text)
  assert.matches(words, text, 1, true)
end

return plugins
