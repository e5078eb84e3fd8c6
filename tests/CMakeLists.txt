# plandb-next: the program with one more migration, so that upgrades can be tested.
file(GLOB migrations CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
     "${PROJECT_SOURCE_DIR}/src/store/sqlite/migrations/*.sql" store/migrations/*.sql)
list(TRANSFORM migrations PREPEND "${PROJECT_SOURCE_DIR}/" OUTPUT_VARIABLE paths)
add_custom_command(
  OUTPUT next_format.c
  COMMAND "${LUA_PROGRAM}" "${PROJECT_SOURCE_DIR}/cmake/embed.lua" next_format.c sqlite_migrations
          "${PROJECT_SOURCE_DIR}" MODE= ${migrations}
  DEPENDS "${PROJECT_SOURCE_DIR}/cmake/embed.lua" ${paths}
  VERBATIM)
add_executable(plandb-next ../src/host/main.c next_format.c
               "$<FILTER:$<TARGET_OBJECTS:layers>,EXCLUDE,/sqlite_migrations[.]c[.]o$>")
add_dependencies(plandb-next layers)
# Or clang-tidy reads main.c twice in one run, and its va_list check can go wrong the second time.
set_target_properties(plandb-next PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_link_libraries(plandb-next PRIVATE ${PROGRAM_LIBRARIES})

# Preloaded to make a chosen call fail. It replaces malloc, as the sanitizers do, and it needs glibc.
include(CheckFunctionExists)
check_function_exists(__libc_malloc HAVE_LIBC_MALLOC)
if(HAVE_LIBC_MALLOC AND NOT PLANDB_SANITIZE)
  add_library(fault-shim MODULE faults/shim.c)
  set_target_properties(fault-shim PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
  target_compile_definitions(fault-shim PRIVATE _GNU_SOURCE)
  target_link_libraries(fault-shim PRIVATE ${CMAKE_DL_LIBS})
endif()

add_library(linger MODULE store/linger.c)
set_target_properties(linger PROPERTIES PREFIX "")

add_library(children MODULE support/children.c)
set_target_properties(children PROPERTIES PREFIX "" C_VISIBILITY_PRESET default
                                          LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
target_compile_definitions(children PRIVATE _GNU_SOURCE)
