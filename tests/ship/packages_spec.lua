local plugins = require "support.plugins"
local sandbox = require "support.sandbox"

if os.getenv("PLANDB_SANITIZED") then -- it makes its own build, which the sanitizers would not see
  return
end

local LOOP = [[
set -e
plandb init shop
plandb add "Design the schema" --as schema
plandb add "Build the API" --dep schema
plandb go
plandb done --result "three tables" --next
plandb done
plandb doctor
]]

local COUNT = 'print(#require("plandb").open():list { status = "done" })'

local function run(box, script, env)
  local done = box:spawn({ "sh", "-ec", script }, { env = env }):wait(1200)
  assert(done.code == 0, done.stdout .. done.stderr)
  return done.stdout
end

-- Builds a clone of the last commit in ../clone.
local function build_clone(box)
  run(box, 'git clone -q "$CHECKOUT" ../clone', { CHECKOUT = sandbox.checkout })
  local env = { CMAKE_C_COMPILER_LAUNCHER = "ccache", CCACHE_BASEDIR = box.root .. "/clone" }
  run(box, "cmake -S ../clone -B ../clone/build -DPLANDB_WERROR=ON -DCMAKE_RULE_MESSAGES=OFF", env)
  run(box, 'cmake --build ../clone/build --parallel "$(getconf _NPROCESSORS_ONLN)"', env)
end

local function assert_works(prefix, module_folder)
  local box = sandbox.new()
  local env = { PATH = prefix .. "/bin:/usr/bin:/bin", LUA_PATH_5_4 = false }
  env.LUA_CPATH_5_4 = ("%s/%s/?.so;;"):format(prefix, module_folder)
  assert.equal(prefix .. "/bin/plandb\n", run(box, "command -v plandb", env))
  plugins.has("three tables", run(box, LOOP, env))
  assert.equal("2\n", run(box, ("lua5.4 -e '%s'"):format(COUNT), env))
  plugins.has("plandb go", run(box, "man plandb", { MANPATH = prefix .. "/share/man" }))
  run(box, ("cd '%s/share'; test -s bash-completion/completions/plandb"):format(prefix))
  run(box, ("cd '%s/share'; test -s fish/vendor_completions.d/plandb.fish"):format(prefix))
end

describe("a fresh clone", function()
  it("gives an installation, a tarball and a .deb that each run the loop with the clone gone", function()
    local box = sandbox.new()
    build_clone(box)
    run(box, "cmake --install ../clone/build --prefix installed; cpack --config ../clone/build/CPackConfig.cmake")
    run(box, "rm -rf ../clone _CPack_Packages; dpkg-deb -x plandb_*.deb deb")
    run(box, "mkdir tarball; tar -xf plandb-*.tar.gz -C tarball --strip-components 1")

    for _, folder in ipairs { "installed", "tarball" } do
      assert_works(box:path(folder), "lib/lua/5.4")
      assert.matches("^#compdef", box:read(folder .. "/share/zsh/site-functions/_plandb"))
    end
    assert_works(box:path("deb/usr"), ("lib/%s/lua/5.4"):format(run(box, "gcc -print-multiarch"):match("%S+")))
    assert.matches("^#compdef", box:read("deb/usr/share/zsh/vendor-completions/_plandb"))
    plugins.has("Lua.org", box:read("deb/usr/share/doc/plandb/licenses/liblua5.4"))
    local depends = run(box, "dpkg-deb -f plandb_*.deb Depends")
    for _, package in ipairs { "libc6", "libsqlite3-0", "lua-cjson", "lua-yaml" } do
      plugins.has(package, depends)
    end
    assert.not_matches("libpq", depends)
    plugins.has("graphviz, libpq5", run(box, "dpkg-deb -f plandb_*.deb Suggests"))
  end)
end)
