# `cmake --install`: the program, the Lua module and its definitions, the manual, shell completion and the licences.
include(GNUInstallDirs)

# Not CMAKE_INSTALL_LIBDIR, which may be lib64 or name the architecture: Lua's own default path has plain lib.
set(PLANDB_MODULE_DIR lib/lua/5.4 CACHE STRING "Where the Lua module is installed, under the prefix")

install(TARGETS plandb RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
if(PLANDB_MODULE)
  install(TARGETS module LIBRARY DESTINATION ${PLANDB_MODULE_DIR})
endif()
install(DIRECTORY types DESTINATION ${CMAKE_INSTALL_DATADIR}/plandb)

set(PLANDB_PRINTER "" CACHE FILEPATH "When cross-compiling, a plandb that runs here, to print the man page and completion")
if(NOT PLANDB_PRINTER AND (NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR))
  set(PLANDB_PRINTER plandb)
endif()

# install_printed(FOLDER NAME WORD...) installs what `plandb WORD...` prints, so it cannot fall behind the commands.
function(install_printed folder name)
  set(output "${PROJECT_BINARY_DIR}/printed/${name}")
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/printed")
  add_custom_command(OUTPUT "${output}" COMMAND "${PLANDB_PRINTER}" --no-plugins ${ARGN} > "${output}"
                     DEPENDS "${PLANDB_PRINTER}" VERBATIM)
  add_custom_target(print-${name} ALL DEPENDS "${output}")
  install(FILES "${output}" DESTINATION ${folder})
endfunction()

if(PLANDB_PRINTER)
  install_printed(${CMAKE_INSTALL_MANDIR}/man1 plandb.1 man)
  install_printed(${CMAKE_INSTALL_DATADIR}/bash-completion/completions plandb completion bash)
  install_printed(${CMAKE_INSTALL_DATADIR}/zsh/site-functions _plandb completion zsh)
  install_printed(${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d plandb.fish completion fish)
endif()

install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

# The program holds a copy of each static library, so their notices must travel with it.
list(APPEND NOTICES ${TOOLCHAIN_NOTICES})
list(REMOVE_DUPLICATES NOTICES)
foreach(entry IN LISTS NOTICES)
  string(REGEX MATCH "^([^=]*)=(.*)" entry "${entry}")
  set(library ${CMAKE_MATCH_1})
  get_filename_component(notice "${CMAKE_MATCH_2}" REALPATH)
  if(EXISTS "${notice}")
    install(FILES "${notice}" DESTINATION ${CMAKE_INSTALL_DOCDIR}/licenses RENAME ${library})
  else()
    message(STATUS "No licence of ${library} was found: add it to any copy of the program that you pass on")
  endif()
endforeach()
