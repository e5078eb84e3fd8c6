-- For the checks of the packages, which ./dev has made in build/packages, and of the ways to build.
local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

local shipping = {
  packages = sandbox.checkout .. "/build/packages",
  sources = sandbox.checkout .. "/build/sources",
  version = require("plandb").files.read("CMakeLists.txt"):match("project%(plandb VERSION (%S+)"),
}

-- It reads YAML, decodes an escape, searches and hashes, so every library has a part in it.
local LOOP = [[
plandb init shop
printf 'tasks:\n- {title: Design the schema, as: schema}\n- {title: Build the API, deps: [schema]}\n' >plan.yaml
plandb import plan.yaml
plandb go
plandb artifact write schema notes.txt --content abc --json
plandb done --result '"three\u0020tables"' --next
plandb done
plandb search schema
plandb doctor
]]

local SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"

local SCRIPT = [[
local plandb = require "plandb"
print(#plandb.open():list { status = "done" }, plandb.json.decode('"a\\u0062"'), plandb.yaml.decode("a: b").a)
]]

-- Gives what a shell script prints, and fails unless each of its commands succeeds.
function shipping.run(box, script, env)
  local done = box:spawn({ "sh", "-ec", script }, { env = env }):wait(1200)
  assert(done.code == 0, done.stdout .. done.stderr)
  return done.stdout
end

-- Runs the loop with the plandb of a folder. Gives the sandbox, which has two tasks done, and the environment.
function shipping.assert_loop(bin)
  local box, env = sandbox.new(false), { PATH = bin .. ":/usr/bin:/bin", LUA_PATH_5_4 = false }
  assert(shipping.run(box, "command -v plandb", env) == bin .. "/plandb\n", "there is no plandb in " .. bin)
  local output = shipping.run(box, LOOP, env)
  plugins.has("three tables", output)
  plugins.has(SHA256_OF_ABC, output)
  return box, env
end

-- The same for an installation, and then its module under stock Lua, its man page and its completion.
function shipping.assert_installed(prefix, module_path)
  local box, env = shipping.assert_loop(prefix .. "/bin")
  env.LUA_CPATH_5_4 = prefix .. "/" .. module_path
  box:write("script.lua", SCRIPT)
  plugins.has("2\tab\tb\n", shipping.run(box, "lua5.4 script.lua", env))
  plugins.has("plandb go", shipping.run(box, "man plandb", { MANPATH = prefix .. "/share/man" }))
  shipping.run(box, ("cd '%s/share'; test -s bash-completion/completions/plandb"):format(prefix))
  shipping.run(box, ("cd '%s/share'; test -s fish/vendor_completions.d/plandb.fish"):format(prefix))
end

-- Unpacks the tarball plandb-VERSION-SUFFIX into a folder of the sandbox named for the suffix, and gives its path.
function shipping.unpack(box, suffix)
  local env = { TARBALL = ("%s/plandb-%s-%s.tar.gz"):format(shipping.packages, shipping.version, suffix), TO = suffix }
  shipping.run(box, 'mkdir "$TO"; tar -xf "$TARBALL" -C "$TO" --strip-components 1', env)
  return box:path(suffix)
end

return shipping
