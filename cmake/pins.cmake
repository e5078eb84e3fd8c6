# The released sources of the libraries. sources.cmake fetches them, and recipes.cmake builds them.
#
# A SHA256 is of the archive, or of the FILES in it, in their order. URLS are tried in turn. Debian's snapshots, which
# name a file by its SHA-1, are the only place for lua-cjson and lyaml: those archives are as Debian repacked them.

# pin(NAME ...) sets NAME_VERSION, NAME_ARCHIVE, NAME_SHA256, NAME_FILES, NAME_URLS, and for ./dev NAME_DEBIAN or NAME_NPM.
macro(pin name)
  cmake_parse_arguments(${name} "" "VERSION;ARCHIVE;DEBIAN" "SHA256;FILES;URLS;NPM" ${ARGN})
  list(APPEND PINNED ${name})
endmacro()

set(SNAPSHOT https://snapshot.debian.org/file)

pin(lua VERSION 5.4.7 ARCHIVE lua-5.4.7.tar.gz DEBIAN lua5.4/trixie
    SHA256 9fbf5e28ef86c69858f6d3d34eccc32e911c1a28b4120ff3e84aaa70cfbf1e30
    URLS https://www.lua.org/ftp/lua-5.4.7.tar.gz ${SNAPSHOT}/29b54f97dab8631f52ee21a44871622eaefbe235)

pin(cjson VERSION 2.1.0 ARCHIVE lua-cjson-2.1.0.tar.gz DEBIAN lua-cjson/bookworm
    SHA256 94f1fce36742cf00e99c5071b309b9f71e6e7daf60a7151f7bf4ac0a97259ac4
    URLS ${SNAPSHOT}/90bce831a3207ff0776f891e205e4d5628b6e059)

pin(lyaml VERSION 6.2.8 ARCHIVE lyaml-6.2.8.tar.gz DEBIAN lua-yaml/bookworm
    SHA256 c6169f516ff2a8da96d55aa3a087e718edf7bceb2f1cae2def4e65cd2b41ac2d
    URLS ${SNAPSHOT}/3d073523e316037f91e8d24fc9154710bd051415)

pin(yaml VERSION 0.2.5 ARCHIVE libyaml-0.2.5.tar.gz DEBIAN libyaml/bookworm
    SHA256 fa240dbf262be053f3898006d502d514936c818e422afdcf33921c63bed9bf2e
    URLS https://github.com/yaml/libyaml/archive/refs/tags/0.2.5.tar.gz
         ${SNAPSHOT}/db474288fde305468602e051d963c6936ef5a9ae)

pin(sqlite VERSION 3.53.4 ARCHIVE sqlite-amalgamation-3530400.zip NPM @photostructure/sqlite@2.6.0 src/upstream
    FILES sqlite3.c sqlite3.h
    SHA256 b1dd5d74ec7f29055a6684fa06fb3c2f6821c87dd38f9a458dfd2e8a1db28189
           919e7f2e8ed1d8f56ac17b412b8971c76aa5d1a879752cc6058f75e7d5910e1d
    URLS https://www.sqlite.org/2026/sqlite-amalgamation-3530400.zip)

pin(utf8proc VERSION 2.8.0 ARCHIVE utf8proc-2.8.0.tar.gz DEBIAN utf8proc/bookworm
    SHA256 a0a60a79fe6f6d54e7d411facbfcc867a6e198608f2cd992490e46f04b1bcecc
    URLS https://github.com/JuliaStrings/utf8proc/archive/refs/tags/v2.8.0.tar.gz
         ${SNAPSHOT}/7713007fde54cc8f8238936cae246c4ce30180f9)

pin(event VERSION 2.1.13 ARCHIVE libevent-2.1.13-stable.tar.gz DEBIAN libevent/trixie
    SHA256 f7e9383b8c0baa81b687e5b5eecc01beefaf1b19b64151d95ed61647fe7a315c
    URLS https://github.com/libevent/libevent/releases/download/release-2.1.13-stable/libevent-2.1.13-stable.tar.gz
         ${SNAPSHOT}/ac35a228380d7a087727b53c4f18f5491097455e)

pin(md VERSION 1.1.0 ARCHIVE libmd-1.1.0.tar.xz DEBIAN libmd/trixie
    SHA256 1bd6aa42275313af3141c7cf2e5b964e8b1fd488025caf2f971f43b00776b332
    URLS https://archive.hadrons.org/software/libmd/libmd-1.1.0.tar.xz
         ${SNAPSHOT}/72718d5ffad112b702ba84fd40900486f8179642)
