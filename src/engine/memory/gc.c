/* Removing what is old and no longer needed. */
#include "base/json.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/search_index.h"
#include "engine/operations.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_BATCH = 5000 };

/* A message is old from the moment that its last recipient acknowledged it. */
static size_t remove_messages(Op *op, int64_t cutoff, int64_t limit) {
  const List *seqs = store_column(
      op->store, SQL("SELECT seq FROM messages m WHERE project_id || '' = ?1 AND created_at <= ?2 AND NOT EXISTS"
                     " (SELECT 1 FROM deliveries d WHERE d.message_seq = m.seq"
                     " AND (d.status = 'pending' OR d.acked_at > ?2)) ORDER BY seq LIMIT ?3",
                     op->project_id, cutoff, limit));
  EACH(seq, seqs) {
    store_run(op->store, SQL("DELETE FROM deliveries WHERE message_seq = ?1", *seq));
    store_run(op->store, SQL("DELETE FROM messages WHERE seq = ?1", *seq));
  }
  EACH(seq, seqs)
    search_forget(op, SOURCE_MESSAGE, seq->integer);
  return seqs->count;
}

/* The last event that every durable hook has seen. runtime/plugins/cursors.lua keeps their places. */
static int64_t seen_by_all(Op *op) {
  static const char key[] = "\"after\"";
  int64_t seen = INT64_MAX;
  EACH(cursor, store_column(op->store, SQL("SELECT value FROM plugin_data WHERE project_id = ?1"
                                           " AND plugin = 'durable hooks' AND value LIKE '{%'",
                                           op->project_id))) {
    for (JsonMember member = {.end = cursor->text}; json_next_member(&member);) {
      int64_t after = strncmp(member.key, key, sizeof key - 1) == 0 ? strtoll(member.value, NULL, 10) : seen;
      seen = after < seen ? after : seen;
    }
  }
  return seen;
}

/* The newest event stays, or its id would be given out again, and a reader that resumes from it would miss some. */
static int64_t remove_events(Op *op, int64_t cutoff, int64_t limit) {
  int64_t seen = seen_by_all(op);
  return store_change(op->store, SQL("DELETE FROM events WHERE id IN (SELECT id FROM events WHERE project_id = ?1"
                                     " AND timestamp <= ?2 AND id <= ?4 AND id < (SELECT max(id) FROM events)"
                                     " ORDER BY id LIMIT ?3)",
                                     op->project_id, cutoff, limit, seen));
}

static int64_t remove_blobs(Op *op) {
  return store_change(op->store, SQL("DELETE FROM blobs WHERE sha256 NOT IN (SELECT sha256 FROM artifacts"
                                     " UNION SELECT payload_sha256 FROM messages WHERE payload_sha256 IS NOT NULL)"));
}

/* {messages, events, blobs, more}. It removes one batch, so that others get the lock in between: call it while `more`.
 */
Value op_gc(Op *op) {
  arg_require(op->args, "before");
  int64_t cutoff = arg_integer(op->args, "before", INT64_MIN, INT64_MAX, 0);
  int64_t limit = arg_integer(op->args, "limit", 1, INT64_MAX, DEFAULT_BATCH);
  size_t messages = remove_messages(op, cutoff, limit);
  int64_t events = remove_events(op, cutoff, limit);
  bool more = (int64_t)messages == limit || events == limit;
  Map *reply = record_of("messages", VALUE(messages));
  PUT(reply, "events", events);
  PUT(reply, "blobs", more ? 0 : remove_blobs(op));
  PUT(reply, "more", more);
  return VALUE(reply);
}
