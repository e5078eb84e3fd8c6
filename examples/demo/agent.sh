#!/bin/sh
# Stands in for a model. It works in its task's worktree, and only ever edits files.
set -eu
task=${PLANDB_TASK_ID#t-}
cat >"$DEMO/$task.$PLANDB_ATTEMPT.order"

# The first four start from the same commit, so that they are sure to collide.
until [ "$(find "$DEMO" -maxdepth 1 -name '*.1.order' | wc -l)" -ge 4 ]; do sleep 0.1; done

case $task in
basket | search) # both add a line at the end of one file
  grep -v '^[<=>]' menu.txt | grep -vx "$task" >menu.new
  echo "$task" | cat menu.new - >menu.txt
  rm menu.new
  ;;
rename)
  for file in shop/*.sh; do
    sed 's/price/cost/g' "$file" >renamed && mv renamed "$file"
  done
  ;;
receipt) # calls the function by the name that it has here
  echo "$(sed -n 's/() {.*//p' shop/1-catalogue.sh) apple" >shop/receipt.sh
  ;;
checkout)
  if [ "$PLANDB_ATTEMPT" = 1 ]; then
    echo "*** $PLANDB_AGENT is killed with SIGKILL in the middle of $PLANDB_TASK_ID" >"$DEMO/crash"
    kill -KILL "$PPID"
  fi
  echo "echo checkout" >shop/checkout.sh
  ;;
*) echo "echo $task" >"shop/$task.sh" ;;
esac
echo "{\"built\": \"$task\"}"
