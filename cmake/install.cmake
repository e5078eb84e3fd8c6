# `cmake --install`: the program, the module where a stock Lua looks for it, and the definitions for editors.
include(GNUInstallDirs)

# Not CMAKE_INSTALL_LIBDIR, which may be lib64 or name the architecture: Lua's own default path has plain lib.
set(PLANDB_MODULE_DIR lib/lua/5.4 CACHE STRING "Where the Lua module is installed, under the prefix")

install(TARGETS plandb RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
install(TARGETS module LIBRARY DESTINATION ${PLANDB_MODULE_DIR})
install(DIRECTORY types DESTINATION ${CMAKE_INSTALL_DATADIR}/plandb)
