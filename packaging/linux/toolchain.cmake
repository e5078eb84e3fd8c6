# Links statically against musl, with Debian's gcc: -DARCHITECTURE=aarch64|x86_64 -DMUSL=FOLDER, where musl.sh put it.
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ARCHITECTURE MUSL)
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR ${ARCHITECTURE})

set(CMAKE_C_COMPILER ${ARCHITECTURE}-linux-gnu-gcc)
set(CMAKE_C_FLAGS_INIT "\"-specs=${MUSL}/gcc.specs\"")
set(CMAKE_EXE_LINKER_FLAGS_INIT "-static -s")

set(TOOLCHAIN_NOTICES "musl=${MUSL}/usr/share/doc/musl/copyright")
