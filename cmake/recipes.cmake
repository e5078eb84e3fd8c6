# How each library is built from its source. build_NAME(folder) makes the target source_NAME, and sets `notice` to
# the file that holds its licence.

# compile_library(NAME headers FILE...). Their warnings are not ours to mend.
function(compile_library name headers)
  add_library(source_${name} STATIC ${ARGN})
  target_include_directories(source_${name} SYSTEM PUBLIC "${headers}")
  target_compile_options(source_${name} PRIVATE -w)
endfunction()

function(build_lua folder)
  file(GLOB files "${folder}/src/*.c")
  list(FILTER files EXCLUDE REGEX "/luac?\\.c$")
  compile_library(lua "${folder}/src" ${files})
  target_compile_definitions(source_lua PRIVATE LUA_USE_POSIX LUA_USE_DLOPEN LUA_COMPAT_5_3)
  set_target_properties(source_lua PROPERTIES C_VISIBILITY_PRESET default) # for the C modules that scripts load
  add_executable(source_lua_program EXCLUDE_FROM_ALL "${folder}/src/lua.c")
  target_link_libraries(source_lua_program PRIVATE source_lua m ${CMAKE_DL_LIBS})
  set(notice "${folder}/doc/readme.html" PARENT_SCOPE)
endfunction()

function(build_cjson folder)
  compile_library(cjson "${folder}" "${folder}/lua_cjson.c" "${folder}/strbuf.c" "${folder}/fpconv.c")
  target_compile_definitions(source_cjson PRIVATE NDEBUG)
  target_include_directories(source_cjson SYSTEM PRIVATE ${lua_HEADERS})
  set(notice "${folder}/LICENSE" PARENT_SCOPE)
endfunction()

function(build_lyaml folder)
  file(GLOB files "${folder}/ext/yaml/*.c")
  compile_library(lyaml "${folder}/ext/yaml" ${files})
  target_compile_definitions(source_lyaml PRIVATE NDEBUG VERSION="${lyaml_VERSION}")
  target_include_directories(source_lyaml SYSTEM PRIVATE ${lua_HEADERS} ${yaml_HEADERS})
  set(notice "${folder}/LICENSE" PARENT_SCOPE)
endfunction()

function(build_yaml folder)
  file(GLOB files "${folder}/src/*.c")
  compile_library(yaml "${folder}/include" ${files})
  string(REGEX MATCH "([0-9]+)\\.([0-9]+)\\.([0-9]+)" version ${yaml_VERSION})
  target_compile_definitions(
    source_yaml PRIVATE YAML_VERSION_MAJOR=${CMAKE_MATCH_1} YAML_VERSION_MINOR=${CMAKE_MATCH_2}
                        YAML_VERSION_PATCH=${CMAKE_MATCH_3} YAML_VERSION_STRING="${version}")
  set(notice "${folder}/License" PARENT_SCOPE)
endfunction()

# It is in the public domain, and so has no notice.
function(build_sqlite folder)
  compile_library(sqlite "${folder}" "${folder}/sqlite3.c")
  target_compile_definitions(source_sqlite PRIVATE SQLITE_ENABLE_FTS5 SQLITE_OMIT_LOAD_EXTENSION
                                                   SQLITE_ENABLE_LOCKING_STYLE=0 SQLITE_WITHOUT_ZONEMALLOC
                                                   $<$<PLATFORM_ID:Linux>:HAVE_FDATASYNC>)
endfunction()

function(build_utf8proc folder)
  compile_library(utf8proc "${folder}" "${folder}/utf8proc.c")
  target_compile_definitions(source_utf8proc PRIVATE UTF8PROC_STATIC)
  set(notice "${folder}/LICENSE.md" PARENT_SCOPE)
endfunction()

# The one library that must probe the system, and so is left to its own build.
function(build_event folder)
  set(CMAKE_POLICY_VERSION_MINIMUM 3.5) # it asks for policies that CMake 4 has dropped
  set(CMAKE_POLICY_DEFAULT_CMP0063 NEW)
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW)
  set(CMAKE_DISABLE_FIND_PACKAGE_Git ON) # or it takes a tag of ours for its version
  set(CMAKE_MESSAGE_LOG_LEVEL ERROR)
  set(EVENT__LIBRARY_TYPE STATIC CACHE INTERNAL "")
  foreach(part OPENSSL THREAD_SUPPORT DEBUG_MODE BENCHMARK TESTS REGRESS SAMPLES GCC_WARNINGS)
    set(EVENT__DISABLE_${part} ON)
  endforeach()
  add_subdirectory("${folder}" libevent EXCLUDE_FROM_ALL)
  add_library(source_event INTERFACE)
  target_link_libraries(source_event INTERFACE event_extra_static event_core_static)
  target_include_directories(source_event SYSTEM INTERFACE "${folder}/include" "${PROJECT_BINARY_DIR}/libevent/include")
  set(notice "${folder}/LICENSE" PARENT_SCOPE)
endfunction()

function(build_md folder)
  include(TestBigEndian)
  test_big_endian(WORDS_BIGENDIAN)
  file(CONFIGURE OUTPUT libmd/config.h CONTENT "#define HAVE_UNISTD_H 1\n#cmakedefine WORDS_BIGENDIAN 1\n")
  compile_library(md "${folder}/include" "${folder}/src/sha2.c" "${folder}/src/sha256hl.c")
  target_include_directories(source_md PRIVATE "${PROJECT_BINARY_DIR}/libmd")
  set(notice "${folder}/COPYING" PARENT_SCOPE)
endfunction()
