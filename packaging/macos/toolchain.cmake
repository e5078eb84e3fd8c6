# Cross-compiles for macOS 13 and later with Zig's C compiler, which brings the system's headers and link stubs:
# -DARCHITECTURE=aarch64|x86_64 -DZIG=PROGRAM
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ARCHITECTURE ZIG)
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_VERSION 22.0.0)
set(CMAKE_SYSTEM_PROCESSOR ${ARCHITECTURE})

set(CMAKE_C_COMPILER "${ZIG}" cc -target ${ARCHITECTURE}-macos.13.0)
set(CMAKE_C_ARCHIVE_CREATE "\"${ZIG}\" ar qcs <TARGET> <OBJECTS>")
set(CMAKE_C_ARCHIVE_FINISH "")
set(CMAKE_INSTALL_NAME_TOOL false) # CMake wants one named, and nothing here has an install name
set(CMAKE_C_STANDARD_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}/include")
# The linker strips, since it also signs, and nothing may change the file after that. CMake's probes get these too, or
# Zig would build its runtime a second time for them.
set(CMAKE_C_FLAGS_INIT "-O2 -s")
set(CMAKE_MODULE_LINKER_FLAGS_INIT -shared) # Zig makes no bundles, and dlopen takes a library as well

get_filename_component(zig_folder "${ZIG}" DIRECTORY)
set(TOOLCHAIN_NOTICES "zig=${zig_folder}/LICENSE")
