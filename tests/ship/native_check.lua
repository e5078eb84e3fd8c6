local plugins = require "support.plugins"
local sandbox = require "support.sandbox"
local shipping = require "support.shipping"

local run = shipping.run

-- Builds a clone of the last commit in ../clone.
local function build_clone(box)
  run(box, 'git clone -q "$CHECKOUT" ../clone', { CHECKOUT = sandbox.checkout })
  local env = { CMAKE_C_COMPILER_LAUNCHER = "ccache", CCACHE_BASEDIR = box.root .. "/clone" }
  run(
    box,
    "cmake -S ../clone -B ../clone/build -DPLANDB_WERROR=ON -DPLANDB_DOWNLOAD=OFF -DCMAKE_RULE_MESSAGES=OFF",
    env
  )
  run(box, 'cmake --build ../clone/build --parallel "$(getconf _NPROCESSORS_ONLN)"', env)
end

describe("a fresh clone", function()
  it("gives an installation, a tarball and a .deb that each run the loop with the clone gone", function()
    local box = sandbox.new()
    build_clone(box)
    run(box, "cmake --install ../clone/build --prefix installed; cpack --config ../clone/build/CPackConfig.cmake")
    run(box, "rm -rf ../clone _CPack_Packages; dpkg-deb -x plandb_*.deb deb")
    run(box, "mkdir tarball; tar -xf plandb-*.tar.gz -C tarball --strip-components 1")

    for _, folder in ipairs { "installed", "tarball" } do
      shipping.assert_installed(box:path(folder), "lib/lua/5.4/?.so;;")
      assert.matches("^#compdef", box:read(folder .. "/share/zsh/site-functions/_plandb"))
    end
    local architecture = run(box, "gcc -print-multiarch"):match("%S+")
    shipping.assert_installed(box:path("deb/usr"), ("lib/%s/lua/5.4/?.so;;"):format(architecture))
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
