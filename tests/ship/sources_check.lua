local plugins = require "support.plugins"
local sandbox = require "support.sandbox"
local shipping = require "support.shipping"

local run = shipping.run

local function new_box()
  local box = sandbox.new(false)
  box.env.CHECKOUT, box.env.SOURCES = sandbox.checkout, shipping.sources
  return box
end

local CONFIGURE = 'cmake -S "$CHECKOUT" -B build -DPLANDB_DOWNLOAD=OFF -DCMAKE_RULE_MESSAGES=OFF '

-- CMake folds its messages.
local function refusal(box, script)
  local done = box:shell(script)
  assert(done.code ~= 0, "it succeeded: " .. done.stdout)
  return ((done.stdout .. done.stderr):gsub("%s+", " "))
end

describe("a system with only a compiler", function()
  it("builds every library from local folders and archives, and leaves PostgreSQL out", function()
    local box = new_box()
    -- Unoptimised, since the packages show that these sources work optimised.
    local output = run(box, [[
      mkdir archives; cp "$SOURCES"/*.tar.* archives; cp -R "$SOURCES"/sqlite-*/ "my sqlite"
      ]] .. CONFIGURE .. [[-DCMAKE_BUILD_TYPE=None -DPLANDB_SOURCES=archives -DPLANDB_SOURCE_sqlite="$PWD/my sqlite" \
        -DCMAKE_FIND_USE_CMAKE_SYSTEM_PATH=OFF -DCMAKE_FIND_USE_SYSTEM_ENVIRONMENT_PATH=OFF \
        -DCMAKE_C_COMPILER="$(command -v cc)" -DCMAKE_MAKE_PROGRAM="$(command -v make)"
      cmake --build build --parallel 2; cmake --install build --prefix installed
      rm -r archives "my sqlite" build
    ]])
    assert.equal(8, select(2, output:gsub("built from", "")))
    plugins.has("PostgreSQL: left out", output)
    plugins.has("source_lua_program", output)
    shipping.assert_installed(box:path("installed"), "lib/lua/5.4/?.so")
    for name in run(box, "readelf -d installed/bin/plandb installed/lib/lua/5.4/*"):gmatch("library: %[(.-)%]") do
      assert.truthy(name:find("^lib[cm]%.so") or name:find("^ld%-"), name)
    end
    local script = [[installed/bin/plandb run -e 'print(require("lfs")._VERSION)']]
    plugins.has(".", run(box, script, { LUA_CPATH_5_4 = package.cpath })) -- it exports Lua to a C module
  end)
end)

describe("configuring", function()
  it("takes no Lua but 5.4, as a library or as the interpreter", function()
    local box = new_box()
    run(
      box,
      [[
      mkdir other; cp "$SOURCES"/lua-*/src/lua*.h other; sed -i '/define LUA_VERSION_NUM/s/504/505/' other/lua.h
      printf '#!/bin/sh\necho Lua 5.5.0\n' >other/lua; chmod +x other/lua
    ]]
    )
    local options = '-Dlua_HEADERS="$PWD/other" -DLUA_PROGRAM="$PWD/other/lua"'
    assert.matches("other will not do.*The source of lua 5%.4", refusal(box, CONFIGURE .. options))
    plugins.has("lua: built from", run(box, CONFIGURE .. options .. ' -DPLANDB_SOURCES="$SOURCES"'))
    assert.matches("\nLUA_PROGRAM:FILEPATH=[^\n]*lua5%.4\n", box:read("build/CMakeCache.txt"))
    assert.not_matches("Werror", box:read("build/compile_commands.json"))
  end)

  it("names what is wrong with an archive, a folder, a library's name, or libpq's headers", function()
    local box = new_box()
    run(box, 'mkdir archives; for file in "$SOURCES"/libmd-*; do echo junk >"archives/${file##*/}"; done')
    local CASES = {
      { "-DPLANDB_FROM_SOURCE=md -DPLANDB_SOURCES=archives", "is not the pinned release" },
      { "-DPLANDB_FROM_SOURCE=sha", "names sha. It takes all, or some of" },
      { "-DPLANDB_FROM_SOURCE= -DPLANDB_SOURCE_md=/nowhere", "/nowhere, which is no folder" },
      {
        "-DPLANDB_SOURCE_md= -DPLANDB_POSTGRES=ON -DCMAKE_IGNORE_PATH=/usr/include/postgresql",
        "-DPLANDB_POSTGRES=OFF",
      },
    }
    for _, case in ipairs(CASES) do
      plugins.has(case[2], refusal(box, CONFIGURE .. case[1]))
    end
  end)
end)

describe("downloading", function()
  local SCRIPT = [[
    cmake_minimum_required(VERSION 3.18)
    include("$ENV{CHECKOUT}/cmake/sources.cmake")
    set(${NAME}_URLS ${URLS})
    find_source(${NAME} folder)
  ]]
  local FETCH = 'cmake -DPLANDB_SOURCES="$PWD/got" -DPLANDB_DOWNLOAD=ON -DNAME=%s -DURLS="%s" -P fetch.cmake'

  it("goes on past a URL that fails or gives another file, and keeps nothing of those", function()
    local box = new_box()
    box:write("fetch.cmake", SCRIPT)
    local bad = "file://$PWD/missing;file://$PWD/fetch.cmake"
    plugins.has("gave a file that is not the pinned release", refusal(box, FETCH:format("md", bad)))
    assert.equal("", run(box, "ls got"))
    run(box, FETCH:format("md", bad .. ';file://$(echo "$SOURCES"/libmd-*)') .. "; test -s got/md-*/src/sha2.c")
  end)

  it("holds each of SQLite's files to its pin", function()
    local box = new_box()
    box:write("fetch.cmake", SCRIPT)
    local fetch = "cmake -E tar cf sqlite.zip --format=zip top; " .. FETCH:format("sqlite", "file://$PWD/sqlite.zip")
    run(box, 'mkdir top; cp "$SOURCES"/sqlite-*/sqlite3.[ch] top; ' .. fetch .. "; test -s got/sqlite-*/sqlite3.c")
    assert.matches("sqlite3%.h in .* is not the pinned", refusal(box, "rm -r got; echo >>top/sqlite3.h; " .. fetch))
    assert.equal("", run(box, "find got -name 'sqlite-[0-9]*' ! -name '*.part'"))
  end)
end)
