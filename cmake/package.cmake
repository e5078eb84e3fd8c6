# `cpack`: a tarball of what `cmake --install` gives, and on Debian and its kin a .deb.
set(CPACK_GENERATOR TGZ)
find_program(DPKG_SHLIBDEPS dpkg-shlibdeps)
if(DPKG_SHLIBDEPS AND NOT APPLE AND NOT CMAKE_CROSSCOMPILING AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  list(APPEND CPACK_GENERATOR DEB)
endif()

string(TOLOWER "${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}" CPACK_SYSTEM_NAME)
set(CPACK_PACKAGE_CONTACT "The plandb contributors")
set(CPACK_PACKAGE_DESCRIPTION
    "An agent asks for work and gets a task that nobody else has, with the results
that it builds on. A crashed agent's task comes back by itself. This package
has the program and the module for Lua 5.4.")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "lua-cjson, lua-yaml") # the module requires them, which no ELF header shows
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "graphviz, libpq5, lua5.4")

set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_LIST_DIR}/debian-layout.cmake")
set(CPACK_PLANDB_MODULE_DIR "${PLANDB_MODULE_DIR}")
set(CPACK_PLANDB_ARCHITECTURE "${CMAKE_LIBRARY_ARCHITECTURE}")
include(CPack)
