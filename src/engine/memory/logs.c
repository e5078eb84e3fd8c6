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

/* The chunks that overlap a range, cut to it. */
static List *chunks_within(Op *op) {
  int64_t from = arg_integer(op->args, "from", 0, INT64_MAX - PART_LIMIT, 0);
  return store_rows(
      op->store,
      SQL("SELECT first AS start, substr(content, CAST(first - start + 1 AS INTEGER), CAST(?4 - first AS INTEGER))"
          " AS content FROM (SELECT start, content, CASE WHEN start < ?3 THEN ?3 ELSE start END AS first" OWN_CHUNKS
          " AND start >= (SELECT coalesce(max(start), 0)" OWN_CHUNKS " AND start <= ?3)"
          " AND start < ?4 AND start + length(content) > ?3) AS chunks ORDER BY chunks.start LIMIT ?5",
          op_task(op)->id, attempt_argument(op), from, from + arg_integer(op->args, "bytes", 1, PART_LIMIT, 0),
          arg_limit(op->args)));
}

Value op_read_log(Op *op) {
  store_shrink_cache(op->store);
  if (arg_given(op->args, "bytes"))
    return VALUE(chunks_within(op));
  return VALUE(store_rows(op->store, SQL("SELECT start, content" OWN_CHUNKS " AND start >= ?3 ORDER BY start LIMIT ?4",
                                         op_task(op)->id, attempt_argument(op), offset_argument(op, "from", 0),
                                         arg_limit(op->args))));
}

/* Where the last chunk ends, of those that start before `before`; null if there is none. */
Value op_log_end(Op *op) {
  return store_value(op->store,
                     SQL("SELECT start + length(content)" OWN_CHUNKS " AND start < ?3 ORDER BY start DESC LIMIT 1",
                         op_task(op)->id, attempt_argument(op), offset_argument(op, "before", INT64_MAX)));
}

/* Removes the chunks that lie wholly between `from` and `through`. */
Value op_trim_log(Op *op) {
  return VALUE(store_change(op->store, SQL("DELETE" OWN_CHUNKS " AND start >= ?3 AND start + length(content) <= ?4",
                                           op_task(op)->id, attempt_argument(op), offset_argument(op, "from", 0),
                                           offset_argument(op, "through", INT64_MAX))));
}
