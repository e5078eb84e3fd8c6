#!/bin/sh
# Puts the program in its launcher's place, which spares every step a shell. If that fails, the launcher stays.

# Other package managers wrap the launcher in a script that hands it to sh.
case ${npm_config_user_agent:-} in npm/*) ;; *) exit 0 ;; esac

# shellcheck source=packaging/npm/find.sh
. ./find.sh
if find_program "$(pwd -P)" && { ln "$program" bin/next || cp "$program" bin/next; } && bin/next --version >/dev/null; then
  mv -f bin/next bin/plandb
fi
rm -f bin/next
