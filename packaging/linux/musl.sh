#!/bin/sh
# usage: musl.sh DEBIAN_ARCHITECTURE FOLDER
# Unpacks Debian's musl for any architecture into a folder. apt gets lists of its own, so the system is left as it is.
set -eu
architecture=$1 folder=$2
[ ! -e "$folder/gcc.specs" ] || exit 0

scratch=$folder/fetching
mkdir -p "$scratch/lists/partial"
cd "$scratch"
apt() {
  apt-get -qq -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" -o Dir::Cache="$scratch" \
    -o Dir::State::Lists="$scratch/lists" -o Dir::State::Status=/dev/null -o APT::Sandbox::User="$(id -un)" \
    -o Acquire::Retries=3 "$@"
}
apt update || true # a mirror that has no musl may lack the architecture
apt download musl musl-dev
for package in ./*.deb; do dpkg-deb -x "$package" "$folder"; done
cd "$folder"
rm -r "$scratch"
sed "s|/usr/|$(echo "$folder" | sed 's/ /\\\\ /g')/usr/|g" usr/lib/*/musl-gcc.specs >gcc.specs
