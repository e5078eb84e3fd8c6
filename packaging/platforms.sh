#!/bin/sh
# usage: [ZIG=PROGRAM] platforms.sh VERSION [CMAKE OPTION...]
# Adds to build/packages a tarball for each platform, and the npm packages. ./dev runs it in the checkout, once
# build/plandb and build/sources are there. Without Zig it leaves out macOS.
set -eu
version=$1
shift

build=$PWD/build
packages=$build/packages
export ZIG_GLOBAL_CACHE_DIR="$build/zig/cache" ZIG_LOCAL_CACHE_DIR="$build/zig/cache"

# cross_build NPM_PLATFORM TOOLCHAIN TARBALL_SUFFIX [CMAKE OPTION...]
# With Ninja, because make starts several more programs for each of the 150 probes of libevent.
cross_build() {
  folder=$build/platforms/$1 toolchain=$PWD/packaging/$2/toolchain.cmake suffix=$3
  shift 3
  echo "dev: building for $suffix"
  mkdir -p "$folder"
  {
    cmake -S . -B "$folder" -G Ninja -DCMAKE_TOOLCHAIN_FILE="$toolchain" -DARCHITECTURE="$architecture" \
      -DPLANDB_FROM_SOURCE=all -DPLANDB_SOURCES="$build/sources" -DPLANDB_DOWNLOAD=OFF \
      -DPLANDB_PRINTER="$build/plandb" "$@" &&
      cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" &&
      cmake --install "$folder" --prefix "$folder/prefix" &&
      cpack --config "$folder/CPackConfig.cmake" -B "$folder/packed" -D CPACK_STRIP_FILES=OFF \
        -D CPACK_PACKAGE_FILE_NAME="plandb-$version-$suffix" &&
      mv "$folder/packed/plandb-$version-$suffix.tar.gz" "$packages"
  } >"$folder/build.log" 2>&1 || {
    cat "$folder/build.log" >&2
    return 1
  }
}

# for_architecture NAME NPM_NAME DEBIAN_NAME [CMAKE OPTION...]
for_architecture() {
  architecture=$1 cpu=$2 musl=$build/musl/$1
  sh packaging/linux/musl.sh "$3" "$musl"
  shift 3
  # A static program can load no library, libpq included.
  cross_build "linux-$cpu" linux "linux-$architecture-static" -DMUSL="$musl" -DPLANDB_MODULE=OFF -DPLANDB_POSTGRES=OFF "$@"
  [ -z "${ZIG:-}" ] || cross_build "darwin-$cpu" macos "macos-$architecture" -DZIG="$ZIG" -DPLANDB_POSTGRES=ON "$@"
}

rm -rf "$build"/platforms/*/prefix

# Side by side, since probing the system and compiling SQLite each keep only one core busy.
for_architecture aarch64 arm64 arm64 "$@" &
first=$!
for_architecture x86_64 x64 amd64 "$@" &
status=0
wait $! || status=1
wait "$first"
[ $status = 0 ]

node packaging/npm/pack.js "$version" "$packages/npm" "$build"/platforms/*/prefix
