#!/bin/sh
# Two workers finish shop.yaml, although one is killed halfway. Needs plandb on the PATH.
set -eu
examples=$(cd "$(dirname "$0")" && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
export PLANDB_DB="$folder/.plandb.db"

# Stands in for a model: it reads its order, works for a moment, and prints a result.
cat >agent.sh <<'AGENT'
cat >"$PLANDB_TASK_ID.order"
if [ "$PLANDB_TASK_ID $PLANDB_ATTEMPT" = "t-checkout 1" ]; then
  echo "*** $PLANDB_AGENT is killed with SIGKILL in the middle of $PLANDB_TASK_ID" >>crash
  kill -KILL "$PPID"
fi
sleep 0.3
echo "{\"built\": \"$PLANDB_TASK_ID\", \"by\": \"$PLANDB_AGENT\"}"
AGENT

worker() {
  {
    plandb work -j4 --agent "$1" --lease 2s --prompt -- sh agent.sh 2>&1 || cat crash
  } 2>/dev/null | while IFS= read -r line; do echo "[$1] $line"; done
}

plandb import "$examples/shop.yaml"
printf '\n== Two workers, each with up to four tasks at once\n'
worker w1 &
worker w2 &
wait

printf '\n== The order for t-checkout, after the lease ran out: the handoff, and the lost attempt\n'
cat t-checkout.order

printf '\n== The record\n'
plandb status --full
plandb doctor
