# shellcheck shell=sh

# find_program FOLDER sets $program, from the platform's package that Node.js would find from there.
find_program() {
  system=$(uname -sm)
  case $system in
  "Linux x86_64") platforms=linux-x64 ;;
  "Linux aarch64" | "Linux arm64") platforms=linux-arm64 ;;
  "Darwin arm64") platforms="darwin-arm64 darwin-x64" ;; # under Rosetta, npm and this shell may disagree
  "Darwin x86_64") platforms="darwin-x64 darwin-arm64" ;;
  *)
    printf '%s\n' "error: plandb has no npm package for $system" "hint: build it from source" >&2
    return 1
    ;;
  esac
  read -r version <"$1/version"
  folder=$1/
  while [ -n "$folder" ]; do
    folder=${folder%/*}
    for platform in $platforms; do
      found=$folder/node_modules/plandb-$platform
      program=$found/bin/plandb
      if [ -x "$program" ] && read -r its_version <"$found/version" && [ "$its_version" = "$version" ]; then
        return 0
      fi
    done
  done
  printf '%s\n' "error: plandb-${platforms%% *} $version, the package that holds the program, is not installed" \
    "hint: install it beside plandb, or install plandb again without --omit=optional" >&2
  return 1
}
