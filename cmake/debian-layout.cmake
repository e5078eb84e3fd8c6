# Run by CPack on the staged files: moves them to where Debian's Lua, zsh and man look.
if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()

set(usr "${CPACK_TEMPORARY_DIRECTORY}/usr")
file(RENAME "${usr}/${CPACK_PLANDB_MODULE_DIR}" "${usr}/module")
file(REMOVE_RECURSE "${usr}/lib")
file(MAKE_DIRECTORY "${usr}/lib/${CPACK_PLANDB_ARCHITECTURE}/lua")
file(RENAME "${usr}/module" "${usr}/lib/${CPACK_PLANDB_ARCHITECTURE}/lua/5.4")
file(RENAME "${usr}/share/zsh/site-functions" "${usr}/share/zsh/vendor-completions")
execute_process(COMMAND gzip -9n "${usr}/share/man/man1/plandb.1" COMMAND_ERROR_IS_FATAL ANY)
