#!/bin/sh
# Three agents, each a process of its own, finish shop.yaml. Needs plandb on the PATH.
set -eu
examples=$(cd "$(dirname "$0")" && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
export PLANDB_DB="$folder/.plandb.db"

agent() {
  while order=$(plandb go --wait --agent "$1") && [ "${order#no ready task}" = "$order" ]; do
    # The order's first line, and the results that it was handed.
    echo "$order" | sed -n "1s/^/[$1] takes /p; s/^  from/[$1]   reads/p; s/^    {/[$1]     {/p"
    sleep 0.2
    plandb "done" --agent "$1" --result "{\"built\": \"${order%% *}\", \"by\": \"$1\"}" | sed -n "s/^unlocked/[$1] unlocks/p"
  done
}

plandb import "$examples/shop.yaml"
echo
for name in a1 a2 a3; do
  agent "$name" &
done
wait
echo
plandb status --full
plandb doctor
