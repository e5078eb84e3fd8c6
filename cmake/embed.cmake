# embed_folder(SYMBOL folder pattern [BYTECODE]) compiles a folder's files into the EmbeddedFolder named SYMBOL, and
# adds the generated source to EMBEDDED_SOURCES.
function(embed_folder symbol folder pattern)
  set(root "${PROJECT_SOURCE_DIR}/${folder}")
  set(output "${PROJECT_BINARY_DIR}/embedded/${symbol}.c")
  set(script "${PROJECT_SOURCE_DIR}/cmake/embed.lua")
  file(GLOB_RECURSE names CONFIGURE_DEPENDS RELATIVE "${root}" "${root}/${pattern}")
  list(TRANSFORM names PREPEND "${root}/" OUTPUT_VARIABLE paths)
  # Rewritten only when the list changes, so that removing a file rebuilds too.
  file(CONFIGURE OUTPUT "${output}.list" CONTENT "${names}")
  add_custom_command(
    OUTPUT "${output}"
    COMMAND "${LUA_PROGRAM}" "${script}" "${output}" ${symbol} "${root}" "MODE=${ARGV3}" ${names}
    DEPENDS "${LUA_PROGRAM}" "${script}" "${PROJECT_SOURCE_DIR}/cmake/bytecode.lua" "${output}.list" ${paths}
    COMMENT "Embedding ${folder}"
    VERBATIM)
  set(EMBEDDED_SOURCES ${EMBEDDED_SOURCES} "${output}" PARENT_SCOPE)
endfunction()
