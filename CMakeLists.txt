cmake_minimum_required(VERSION 3.18)
project(plandb VERSION 1.1.0 LANGUAGES C DESCRIPTION "A shared plan for many agents, in one binary and one file")

option(PLANDB_STATIC "Link libraries statically where archives exist: start-up is most of a command's time" ON)
option(PLANDB_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(PLANDB_PORTABLE "Use the fallbacks for what only Linux or glibc has, as other systems do" OFF)
option(PLANDB_WERROR "Treat compiler warnings as errors" OFF)
option(PLANDB_TESTS "Build the helpers of the tests and the benchmark" OFF)
option(PLANDB_MODULE "Build the module for a stock Lua 5.4" ON)
set(PLANDB_POSTGRES AUTO CACHE STRING "Build the PostgreSQL store: ON, OFF, or AUTO for if libpq's headers are found")
set(PLANDB_LIBPQ "" CACHE STRING "A path at which the program looks for libpq first")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
if(PLANDB_SANITIZE)
  add_compile_options(-g -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/libraries.cmake) # the settings below are for our own code alone

add_compile_definitions(PLANDB_VERSION="${PROJECT_VERSION}")
if(PLANDB_PORTABLE) # without _GNU_SOURCE, a GNU call that lacks a fallback is undeclared
  add_compile_definitions(PLANDB_PORTABLE)
  add_compile_options(-Werror=implicit-function-declaration)
else()
  add_compile_definitions(_GNU_SOURCE)
endif()
add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes)
if(PLANDB_WERROR)
  add_compile_options(-Werror)
endif()
include_directories(src)
include_directories(SYSTEM ${LIBRARY_HEADERS})

include(cmake/embed.cmake)
embed_folder(sqlite_migrations src/store/sqlite/migrations *.sql)
embed_folder(embedded_scripts lua *.lua BYTECODE)
embed_folder(command_sources lua/plandb/commands *.lua)
embed_folder(parser_sources lua/plandb/formats/parsers *.lua)
embed_folder(runner_sources lua/plandb/runners *.lua)
embed_folder(plugin_sources plugins *.lua)
embed_folder(web_files web *.*)

# Everything but the two entry points, built once for both the program and the Lua module.
file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS src/*.c)
list(FILTER SOURCES EXCLUDE REGEX "/src/host/(main|module)\\.c$")
if(WITH_POSTGRES)
  embed_folder(postgres_migrations src/store/postgres/migrations *.sql)
  set_source_files_properties(src/store/postgres/libpq.c PROPERTIES COMPILE_DEFINITIONS BUILT_FOR="${PLANDB_LIBPQ}")
else()
  list(FILTER SOURCES EXCLUDE REGEX "/src/store/postgres/")
  set_source_files_properties(src/store/connect/connect.c PROPERTIES COMPILE_DEFINITIONS WITHOUT_POSTGRES)
endif()
add_library(layers OBJECT ${SOURCES} ${EMBEDDED_SOURCES})

add_executable(plandb src/host/main.c $<TARGET_OBJECTS:layers>)
target_link_libraries(plandb PRIVATE ${PROGRAM_LIBRARIES})
# So that scripts can load the system's C modules for Lua 5.4. A program on macOS exports its symbols anyway.
include(CheckLinkerFlag)
check_linker_flag(C "LINKER:--export-dynamic-symbol=lua*" EXPORTS_BY_PATTERN)
if(EXPORTS_BY_PATTERN)
  target_link_options(plandb PRIVATE "LINKER:--export-dynamic-symbol=lua*")
endif()

if(PLANDB_MODULE) # `require "plandb"` for a stock Lua 5.4, which brings its own interpreter
  add_library(module MODULE src/host/module.c $<TARGET_OBJECTS:layers>)
  set_target_properties(module PROPERTIES OUTPUT_NAME plandb PREFIX "")
  target_compile_definitions(module PRIVATE ${MODULE_DEFINITIONS})
  target_link_libraries(module PRIVATE ${MODULE_LIBRARIES})
  # Lua unloads its modules when it closes, while a thread of src/store/sqlite/lock.c may have code of ours still to run.
  if(NOT APPLE) # whose linker lacks the option, and whose loader keeps any library that has thread-local variables
    target_link_options(module PRIVATE "LINKER:-z,nodelete")
  endif()
endif()
if(APPLE) # a module's lua_* are found in the interpreter, when that loads it
  string(APPEND CMAKE_MODULE_LINKER_FLAGS " -undefined dynamic_lookup")
endif()

include(cmake/install.cmake)
include(cmake/package.cmake)
if(PLANDB_TESTS)
  add_subdirectory(tests)
  add_subdirectory(tests/scaling)
  add_subdirectory(bench)
endif()
