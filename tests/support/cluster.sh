#!/bin/sh
# A throwaway PostgreSQL cluster on loopback, for the tests and the benchmark. It has nothing to do with the system's.
#
#   cluster.sh new [SETTING...]      starts one, and prints its folder, in which the file `url` names it
#   cluster.sh start|crash|remove FOLDER
#   cluster.sh bin                   prints the folder of PostgreSQL's programs
#
# If PLANDB_TEST_CLUSTER names the folder of another, `new` copies what initdb made for that one, which is much quicker.
set -eu

PASSWORD=throwaway-s3cret

bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
[ -x "$bin/initdb" ] || bin=$(pg_config --bindir)

# The server refuses to run as root.
as_owner() {
  if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

start() {
  as_owner "$bin/pg_ctl" start -s -D "$folder/data" -l "$folder/log" -o "-p $(cat "$folder/port")" </dev/null >/dev/null
}

crash() {
  [ ! -f "$folder/data/postmaster.pid" ] || as_owner "$bin/pg_ctl" stop -s -D "$folder/data" -m immediate
}

remove() {
  crash
  rm -rf "$folder"
}

make_empty() {
  echo "$PASSWORD" >"$folder/password"
  [ "$(id -u)" != 0 ] || chown postgres "$folder/password"
  as_owner "$bin/initdb" -D "$folder/empty" -U plandb -A password --pwfile "$folder/password" -E UTF8 --locale C \
    --no-sync >/dev/null
}

new() {
  folder=$(mktemp -d "${TMPDIR:-/tmp}/plandb-cluster-XXXXXX")
  trap remove EXIT
  trap 'exit 1' HUP INT TERM
  [ "$(id -u)" != 0 ] || chown postgres "$folder"
  [ -n "${PLANDB_TEST_CLUSTER:-}" ] || make_empty
  cp -Rp "${PLANDB_TEST_CLUSTER:-$folder}/empty" "$folder/data"
  printf '%s\n' "listen_addresses = '127.0.0.1'" "unix_socket_directories = ''" "$@" >>"$folder/data/postgresql.conf"
  for _ in 1 2 3 4 5; do # a port may be taken. These lie below those that the system hands out
    echo $((20000 + $(od -An -N2 -tu2 /dev/urandom) % 10000)) >"$folder/port"
    if start; then
      echo "postgres://plandb:$PASSWORD@127.0.0.1:$(cat "$folder/port")/postgres" >"$folder/url"
      trap - EXIT
      echo "$folder"
      return
    fi
  done
  cat "$folder/log" >&2
  exit 1
}

command=$1
shift
case $command in
new) new "$@" ;;
bin) echo "$bin" ;;
start | crash | remove)
  folder=$1
  [ -f "$folder/port" ]
  $command
  ;;
*) exit 2 ;;
esac
