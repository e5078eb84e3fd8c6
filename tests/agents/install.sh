#!/bin/sh
# usage: install.sh FOLDER
# Installs the versions that the runners were tried with, and links them in FOLDER/bin.
set -eu
folder=$1
packages="@anthropic-ai/claude-code@2.1.353 @openai/codex@0.177.3 @google/gemini-cli@0.72.0 opencode-ai@1.19.5"

if [ "$(cat "$folder/installed" 2>/dev/null)" != "$packages" ]; then
  echo "dev: installing $packages"
  rm -rf "$folder"
  # Their install scripts may start the programs, which must never happen with a network.
  # shellcheck disable=SC2086 # a list of words
  npm install --prefix "$folder" --ignore-scripts --no-package-lock --no-audit --no-fund --loglevel=error $packages
  echo "$packages" >"$folder/installed"
fi

link() {
  [ -x "$2" ] || {
    echo "dev: $2 is missing; remove $folder, and try again" >&2
    exit 1
  }
  ln -sf "$2" "$folder/bin/$1"
}

modules=$folder/node_modules
platform=linux-$(node -p process.arch)
mkdir -p "$folder/bin"
link node "$(node -p process.execPath)"
link claude "$modules/@anthropic-ai/claude-code-$platform/claude"
link codex "$modules/@openai/codex/bin/codex.js"
link gemini "$modules/@google/gemini-cli/bundle/gemini.js"
link opencode "$modules/opencode-$platform/bin/opencode"
