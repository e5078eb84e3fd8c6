local plugins = require "support.plugins"
local sandbox = require "support.sandbox"
local shipping = require "support.shipping"

local run = shipping.run

describe("the static tarball", function()
  for architecture, machine in pairs { x86_64 = "X86-64", aarch64 = "AArch64" } do
    it(("for %s needs no loader and no library, runs the loop, and refuses PostgreSQL"):format(architecture), function()
      local box = sandbox.new(false)
      local prefix = shipping.unpack(box, ("linux-%s-static"):format(architecture))
      local headers = run(box, "readelf -hlW */bin/plandb")
      plugins.has(machine, headers)
      assert.not_matches("INTERP", headers)
      assert.not_matches("DYNAMIC", headers)
      local notices = "cjson event lua lyaml md musl utf8proc yaml\n"
      assert.equal(notices, run(box, "ls */share/doc/plandb/licenses | xargs"))
      plugins.has("plandb go", run(box, "man plandb", { MANPATH = prefix .. "/share/man" }))

      box:write("bin/plandb", ('#!/bin/sh\nexec qemu-%s "%s/bin/plandb" "$@"\n'):format(architecture, prefix))
      run(box, "chmod +x bin/plandb")
      local used, env = shipping.assert_loop(box:path("bin"))
      local refused = used:shell("plandb --db postgres://ann:s3cret@localhost/plans status", { env = env })
      assert.is_true(refused.code ~= 0)
      plugins.has("built without PostgreSQL", refused.stderr)
      assert.not_matches("s3cret", refused.stderr)
    end)
  end

  it("runs the loop in a root folder that holds nothing else", function()
    local box = sandbox.new(false)
    shipping.unpack(box, "linux-x86_64-static")
    local script = [[
      mkdir root; cp */bin/plandb root
      for words in "init shop" "add Design" go done status; do unshare -r --root root /plandb $words; done
    ]]
    plugins.has("1/1 done", run(box, script))
  end)
end)

describe("the tarball for macOS, which nothing here can run,", function()
  local CALLS = "kqueue kevent fsetxattr sysctl sysctlbyname _NSGetExecutablePath _NSGetEnviron dlopen"

  -- The symbols that no library was found for when it was linked.
  local function unbound(facts)
    local symbols = {}
    for symbol in facts:gmatch("%(undefined%) external (%S+)%f[\n]") do
      symbols[#symbols + 1] = symbol
    end
    return symbols
  end

  for architecture, format in pairs { x86_64 = "x86_64", aarch64 = "arm64" } do
    it(("has a program and a module for %s, linked to the system alone"):format(architecture), function()
      local box = sandbox.new(false)
      local prefix = shipping.unpack(box, "macos-" .. architecture)
      assert.equal("cjson event lua lyaml md utf8proc yaml zig\n", run(box, "ls */share/doc/plandb/licenses | xargs"))
      local function describe_file(name)
        local env = { FILE = prefix .. "/" .. name }
        local libraries = run(box, 'llvm-objdump --macho --dylibs-used "$FILE" | grep -o "/usr/lib/[^ ]*"', env)
        assert.equal("/usr/lib/libSystem.B.dylib\n", libraries)
        local facts = run(box, 'file "$FILE"; llvm-objdump --macho -p "$FILE"; llvm-nm -m "$FILE"', env)
        plugins.has("Mach-O 64-bit " .. format, facts)
        if architecture == "aarch64" then -- where nothing runs unsigned
          plugins.has("LC_CODE_SIGNATURE", facts)
        end
        return facts
      end

      local program, module = describe_file("bin/plandb"), describe_file("lib/lua/5.4/plandb.so")
      for call in CALLS:gmatch("%S+") do
        plugins.has(("_%s (from libSystem)"):format(call), program)
      end
      assert.same({}, unbound(program))
      plugins.has("PRAGMA fullfsync = ON", box:read(("macos-%s/bin/plandb"):format(architecture)))
      assert.matches("__text%) external _luaopen_plandb", module)
      plugins.has("_lua_pushstring", table.concat(unbound(module)))
      for _, symbol in ipairs(unbound(module)) do
        assert.matches("^_luaL?_", symbol)
      end
    end)
  end
end)
