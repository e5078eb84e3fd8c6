local plugins = require "support.plugins"
local postgres = require "support.postgres"
local sandbox = require "support.sandbox"
local shipping = require "support.shipping"

describe("the formula, under a stand-in for Homebrew,", function()
  it("builds the source tarball with clang 19 and no warning, with lua-cjson and lyaml from folders", function()
    local box = sandbox.new(false)
    local prefix = box:path("keg")
    local env = { CC = "clang-19", MAKEFLAGS = "-j2", CHECKOUT = sandbox.checkout, PREFIX = prefix }
    local output = shipping.run(
      box,
      [[mkdir brew; cd brew; ruby "$CHECKOUT/tests/ship/homebrew.rb" "$CHECKOUT/build/packages/plandb.rb" "$PREFIX" \
        "$CHECKOUT/build/sources" -DPLANDB_WERROR=ON -DCMAKE_RULE_MESSAGES=OFF]],
      env
    )
    plugins.has(("staged plandb-%s-source.tar.gz %s"):format(shipping.version, shipping.version), output)
    plugins.has("Clang 19", output)
    assert.not_matches("lua5.4%-", shipping.run(box, "readelf -d keg/bin/plandb"))
    shipping.assert_installed(prefix, "lib/lua/5.4/?.so") -- with no other C module to be found

    shipping.run(box, 'mkdir -p keg/opt/libpq/lib; cp "$(gcc -print-file-name=libpq.so.5)" keg/opt/libpq/lib')
    box:write("maps.lua", 'plandb.open():projects(); print(io.open("/proc/self/maps"):read("a"))')
    local script = "keg/bin/plandb init shop; keg/bin/plandb run maps.lua"
    plugins.has(prefix .. "/opt/libpq/lib/libpq.so.5", shipping.run(box, script, { PLANDB_DB = postgres.new_url() }))
  end)
end)
