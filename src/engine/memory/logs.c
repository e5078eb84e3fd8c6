/* What a running attempt has printed so far, in chunks. `start` counts the bytes that it printed before each. */
#include "engine/core/args.h"
#include "engine/core/records.h"
#include "engine/memory/artifacts.h"
#include "engine/operations.h"

#define OWN_CHUNKS " FROM log_chunks WHERE task_id = ?1 AND attempt = ?2"

/* A review's output is kept under the negative of its number. */
static int64_t attempt_argument(const Op *op) {
  if (arg_given(op->args, "review"))
    return -arg_integer(op->args, "review", 1, INT64_MAX, 0);
  return arg_integer(op->args, "attempt", 0, INT64_MAX, op_task(op)->attempt);
}

static int64_t offset_argument(const Op *op, const char *key, int64_t otherwise) {
  return arg_integer(op->args, key, 0, INT64_MAX, otherwise);
}

/* Writing at the same place again replaces the chunk, so a write whose fate is unknown can be repeated. */
Value op_append_log(Op *op) {
  Value content = artifact_content(op->args);
  arg_require(op->args, "start");
  store_shrink_cache(op->store);
  store_run(op->store, SQL("INSERT INTO log_chunks VALUES (?1, ?2, ?3, ?4)"
                           " ON CONFLICT (task_id, attempt, start) DO UPDATE SET content = ?4",
                           op_task(op)->id, attempt_argument(op), offset_argument(op, "start", 0),
                           value_bytes(content.text, content.size)));
  return value_null();
}

Value op_read_log(Op *op) {
  store_shrink_cache(op->store);
  return VALUE(store_rows(op->store, SQL("SELECT start, content" OWN_CHUNKS " AND start >= ?3 ORDER BY start LIMIT ?4",
                                         op_task(op)->id, attempt_argument(op), offset_argument(op, "from", 0),
                                         arg_limit(op->args))));
}

/* Removes the chunks that lie wholly between `from` and `through`. */
Value op_trim_log(Op *op) {
  return VALUE(store_change(op->store, SQL("DELETE" OWN_CHUNKS " AND start >= ?3 AND start + length(content) <= ?4",
                                           op_task(op)->id, attempt_argument(op), offset_argument(op, "from", 0),
                                           offset_argument(op, "through", INT64_MAX))));
}
