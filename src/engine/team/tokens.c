/* The tokens by which a server knows its callers. They belong to the whole database, and only their hashes are kept. */
#include "engine/core/args.h"
#include "engine/core/ids.h"
#include "engine/core/records.h"
#include "engine/operations.h"

#define TOKEN_COLUMNS "name, is_admin AS admin, created_at"

static Map *as_token(Map *row) {
  PUT(row, "admin", value_bool(map_integer(row, "admin") != 0));
  return as_record(row);
}

static const char *required_name(const Op *op, const char *key) {
  arg_require(op->args, key);
  return arg_name(op->args, key);
}

Value op_add_token(Op *op) {
  const char *name = required_name(op, "name");
  Map *row = store_row(op->store, SQL("INSERT INTO tokens VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO NOTHING"
                                      " RETURNING " TOKEN_COLUMNS,
                                      name, required_name(op, "sha256"), arg_flag(op->args, "admin"), op->now));
  if (!row)
    fail(PDB_CONFLICT, "choose another name, or revoke that token first", "%s has a token already", name);
  return VALUE(as_token(row));
}

Value op_tokens(Op *op) {
  List *tokens = store_rows(op->store, SQL("SELECT " TOKEN_COLUMNS " FROM tokens WHERE sha256 = coalesce(?1, sha256)"
                                           " ORDER BY name",
                                           arg_name(op->args, "sha256")));
  EACH(token, tokens)
    as_token(token->map);
  return VALUE(tokens);
}

Value op_revoke_token(Op *op) {
  const char *name = required_name(op, "name");
  Map *row = store_row(op->store, SQL("DELETE FROM tokens WHERE name = ?1 RETURNING " TOKEN_COLUMNS, name));
  if (row)
    return VALUE(as_token(row));
  const char *hint = suggest_nearest(name, store_rows(op->store, SQL("SELECT name AS id FROM tokens")));
  fail(PDB_NOT_FOUND, hint ? hint : "plandb token list", "no token is named '%s'", name);
}
