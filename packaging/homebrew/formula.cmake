# Writes the formula for a source tarball: cmake -DVERSION= -DTARBALL= -DURL= -DOUTPUT= -P formula.cmake
include("${CMAKE_CURRENT_LIST_DIR}/../../cmake/pins.cmake")
file(SHA256 "${TARBALL}" SHA256)
# Nothing in the URL may end its Ruby string, or start code in it.
string(REPLACE " " "%20" URL "${URL}")
string(REPLACE "\"" "%22" URL "${URL}")
string(REPLACE "#" "%23" URL "${URL}")
string(REPLACE "\\" "%5C" URL "${URL}")
list(GET cjson_URLS 0 cjson_URLS)
list(GET lyaml_URLS 0 lyaml_URLS)
configure_file("${CMAKE_CURRENT_LIST_DIR}/plandb.rb.in" "${OUTPUT}" @ONLY)
