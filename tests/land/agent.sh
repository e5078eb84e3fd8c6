#!/bin/sh
# A stand-in agent for the random runs. It mends what comes back by editing files alone.
# $ROOT/parts/ID says what its task is; the parts of a task that it has split have no such file.
set -eu
id=$PLANDB_TASK_ID kind=plain commits=no
needs=$(sed -n 's/.*"parent_task_id":"\([^"]*\)".*/\1/p')
# shellcheck disable=SC1090
[ ! -e "$ROOT/parts/$id" ] || . "$ROOT/parts/$id"

for other in $needs; do
  [ -e "work/$other" ] || echo "$id started without the work of $other" >>"$ROOT/wrong"
done

# The first four begin from the same commit, so that they are sure to collide.
touch "$ROOT/begun/$id"
until [ -e "$ROOT/begun/t-1" ] && [ -e "$ROOT/begun/t-2" ] && [ -e "$ROOT/begun/t-3" ] && [ -e "$ROOT/begun/t-4" ]; do
  sleep 0.02
done

mkdir -p work calls
echo "$id" >"work/$id"
sed -i '/^[<=>]\{7\}/d' list
case $kind in
append) grep -qx "$id" list || echo "$id" >>list ;;
rename) echo "$id" >name ;;
call) touch "calls/$id" ;;
esac
[ "$(wc -l <name)" = 1 ] || echo "$id" >name
for call in calls/*; do
  [ ! -e "$call" ] || cat name >"$call"
done

if [ $commits = yes ] && git add --all && git commit --quiet --message "by $id" >&2; then
  git rev-parse HEAD >>"$ROOT/commits"
fi
[ $kind != split ] || plandb split --into "One, Two" >/dev/null
echo "made $id"
