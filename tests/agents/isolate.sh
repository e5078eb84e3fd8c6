#!/bin/sh
# usage: isolate.sh [NAME=VALUE...] COMMAND...
# Runs a command in a network namespace with only loopback, and with only those variables.
set -eu
PATH=$PATH:/usr/sbin:/sbin

namespace=--net
[ "$(id -u)" = 0 ] || namespace="--map-root-user --net"

# shellcheck disable=SC2086 # a list of words
if ! unshare $namespace ip link set lo up; then
  echo "dev: the agent programs run only in a network namespace of their own, and this system gives none" >&2
  exit 1
fi
# shellcheck disable=SC2086
exec unshare $namespace sh -c 'ip link set lo up && exec env -i LANG=C.UTF-8 "$@"' sh "$@"
