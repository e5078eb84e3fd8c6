/* A small key-value store for each plugin in each project. Values are JSON text. */
#include "engine/core/args.h"
#include "engine/core/op.h"
#include "engine/core/records.h"
#include "engine/operations.h"

#define OWN_KEYS " FROM plugin_data WHERE project_id = ?1 AND plugin = ?2"

static const char *required_name(const Op *op, const char *key) {
  arg_require(op->args, key);
  return arg_name(op->args, key);
}

static const char *stored_text(Op *op) {
  return store_value(op->store, SQL("SELECT value" OWN_KEYS " AND key = ?3", op->project_id,
                                    required_name(op, "plugin"), required_name(op, "key")))
      .text;
}

Value op_get_data(Op *op) {
  return VALUE(stored_text(op));
}

/* No `payload` removes the key. With `expected` ("" for none), it changes only that text, and says whether it did. */
Value op_set_data(Op *op) {
  const char *value = arg_json(op->args, "payload");
  const char *expected = arg_text(op->args, "expected", JSON_LIMIT);
  const char *stored = stored_text(op);
  if (expected && !same(stored ? stored : "", expected))
    return value_bool(false);
  const char *plugin = required_name(op, "plugin");
  const char *key = required_name(op, "key");
  if (value)
    store_run(op->store, SQL("INSERT INTO plugin_data (project_id, plugin, key, value) VALUES (?1, ?2, ?3, ?4)"
                             " ON CONFLICT (project_id, plugin, key) DO UPDATE SET value = ?4",
                             op->project_id, plugin, key, value));
  else
    store_run(op->store, SQL("DELETE" OWN_KEYS " AND key = ?3", op->project_id, plugin, key));
  return value_bool(true);
}

Value op_data_keys(Op *op) {
  return VALUE(
      store_column(op->store, SQL("SELECT key" OWN_KEYS " ORDER BY key", op->project_id, required_name(op, "plugin"))));
}
