#!/bin/sh
# How format-1.db was made. Never remake that file with a later plandb: it stands for the files that users have.
set -eu
export PLANDB_DB="${1:?usage: format-1.sh NEW_FILE}" PLANDB_NOW=1700000000000

plandb init shop --description "A plan with a row in every table"
plandb add "Design the schema" --as schema --tag design
plandb add "Build the API" --as api --dep schema --files src/api.c
plandb add "Ship" --as ship --dep api:blocks --requires-approval
plandb add "Write the café's manual" --as manual --parent ship
plandb add "Clear the old data" --as clear

plandb go schema --agent ann
plandb pause schema --agent ann --note "Back soon"
plandb go schema --agent ann
plandb note schema "Prices are in cents" --agent ann
plandb artifact write schema schema.sql --content "CREATE TABLE orders (id);" --agent ann
plandb context "Orders are never deleted" --kind decision --task schema --agent ann
plandb "done" schema --agent ann --result '{"tables":[],"n":9007199254740993}'

plandb go clear --agent bob
plandb ask "Drop the old tables?" --agent bob
plandb msg send ann "Thanks for the schema" --agent bob --payload '{"stars":5}'
echo 'require("plandb").open():store("sample"):set("colour", "green")' >"$PLANDB_DB.lua"
plandb run "$PLANDB_DB.lua"
rm "$PLANDB_DB.lua"

sqlite3 "$PLANDB_DB" "PRAGMA journal_mode = DELETE; PRAGMA page_size = 512; VACUUM; PRAGMA journal_mode = WAL"
