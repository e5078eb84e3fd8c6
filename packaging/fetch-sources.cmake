# Fills a folder with every pinned source: cmake -DPLANDB_SOURCES=FOLDER -P packaging/fetch-sources.cmake
# It asks this machine's own package mirrors, which a closed network has, and downloads only what they lack.
cmake_minimum_required(VERSION 3.19)
include("${CMAKE_CURRENT_LIST_DIR}/../cmake/sources.cmake")

set(PLANDB_DOWNLOAD ON CACHE BOOL "")
set(scratch "${PLANDB_SOURCES}/fetching")
set(keyring /usr/share/keyrings/debian-archive-keyring.gpg)
# Lists of its own, so that the system's settings are left as they are.
set(apt apt-get -qq -o "Dir::Etc::SourceList=${scratch}/sources.list" -o Dir::Etc::SourceParts=/dev/null
        -o "Dir::State::Lists=${scratch}/lists" -o "Dir::Cache=${scratch}" -o Acquire::Retries=3)

function(list_debian_sources)
  file(MAKE_DIRECTORY "${scratch}/lists/partial")
  execute_process(COMMAND apt-get indextargets --format "$(REPO_URI)" "Label: Debian" OUTPUT_VARIABLE mirrors ERROR_QUIET)
  string(REGEX MATCH "[^\n]+" mirror "${mirrors}")
  if(mirror)
    foreach(suite bookworm trixie)
      file(APPEND "${scratch}/sources.list" "deb-src [signed-by=${keyring}] ${mirror} ${suite} main\n")
    endforeach()
    execute_process(COMMAND ${apt} update ERROR_QUIET)
  endif()
endfunction()

function(fetch_from_debian name)
  if(NOT EXISTS "${scratch}/lists")
    list_debian_sources()
  endif()
  # Its status also covers Debian's own patches, which are not wanted, so the hash is the judge.
  execute_process(COMMAND ${apt} source --tar-only --download-only --only-source ${${name}_DEBIAN}
                  WORKING_DIRECTORY "${scratch}" OUTPUT_QUIET ERROR_QUIET)
  file(GLOB archives "${scratch}/*.orig.tar.*")
  foreach(archive IN LISTS archives)
    file(SHA256 "${archive}" hash)
    if(hash STREQUAL ${name}_SHA256)
      file(RENAME "${archive}" "${PLANDB_SOURCES}/${${name}_ARCHIVE}")
    endif()
  endforeach()
endfunction()

function(fetch_from_npm name package folder)
  execute_process(COMMAND npm pack --silent ${package} WORKING_DIRECTORY "${scratch}" OUTPUT_VARIABLE archive
                  OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE status)
  if(status EQUAL 0)
    unpack_source(${name} "${scratch}/${archive}" ${folder})
  endif()
endfunction()

file(REMOVE_RECURSE "${scratch}")
file(MAKE_DIRECTORY "${scratch}")
foreach(name IN LISTS PINNED)
  if(EXISTS "${PLANDB_SOURCES}/${name}-${${name}_VERSION}" OR EXISTS "${PLANDB_SOURCES}/${${name}_ARCHIVE}")
    # it is here already
  elseif(${name}_DEBIAN)
    fetch_from_debian(${name})
  else()
    fetch_from_npm(${name} ${${name}_NPM})
  endif()
  find_source(${name} folder)
endforeach()
file(REMOVE_RECURSE "${scratch}")
