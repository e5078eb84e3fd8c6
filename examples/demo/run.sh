#!/bin/sh
# Four workers take plan.yaml to one tested branch: through a conflict, a clean merge that breaks the tests, and a
# kill. Needs plandb and git on the PATH.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
DEMO=$(mktemp -d)
trap 'rm -rf "$DEMO"' EXIT
mkdir -p "$DEMO/repository/shop"
cd "$DEMO/repository"
export DEMO PLANDB_DB="$PWD/.plandb.db" XDG_STATE_HOME="$DEMO/state" GIT_CONFIG_GLOBAL=/dev/null

echo home >menu.txt
echo 'price() { echo 3; }' >shop/1-catalogue.sh
echo 'cat shop/*.sh | sh -e' >test.sh
git init -q -b main
git add .
git -c user.name=demo -c user.email=demo@localhost commit -qm "Open the shop"

plandb import "$here/plan.yaml"
plandb plugin enable land check='sh test.sh'

printf '\n== Four workers\n'
for name in w1 w2 w3 w4; do
  {
    plandb work --agent "$name" --lease 2s --prompt -- sh "$here/agent.sh" 2>&1 || cat "$DEMO/crash"
  } 2>/dev/null | while IFS= read -r line; do echo "[$name] $line"; done &
done
wait

printf '\n== The order for t-checkout, after the kill: the handoff, and the lost attempt\n'
cat "$DEMO/checkout.2.order"

printf '\n== Each place where plandb/landed has stood, tested again\n'
for commit in $(git rev-list --first-parent --reverse plandb/landed); do
  git switch -q --detach "$commit"
  sh test.sh >/dev/null
  git --no-pager log -1 --format='passes  %h %s'
done

printf '\n== The record\n'
plandb report
plandb doctor
