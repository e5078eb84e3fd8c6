/* Reading messages. */
#include "engine/team/messages.h"

#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/ids.h"
#include "engine/core/records.h"
#include "engine/memory/blobs.h"
#include "engine/operations.h"

#include <stdlib.h>
#include <string.h>

enum { MENTIONED = 10, SUGGESTED_FROM = 1000, SEQ_DIGITS = 18 };

static const char DELIVERIES[] =
    "SELECT recipient AS \"to\", status, acked_at FROM deliveries WHERE message_seq = ?1 ORDER BY recipient";

Map *as_message(Op *op, Map *row) {
  const char *hash = map_text(row, "payload_sha256");
  if (hash)
    PUT(row, "payload", value_json(blob_get(op, hash).text));
  PUT(row, "deliveries", as_records(store_rows(op->store, SQL(DELIVERIES, map_get(row, "seq")))));
  return as_record(row);
}

static List *as_messages(Op *op, List *rows) {
  EACH(row, rows)
    as_message(op, row->map);
  return rows;
}

Map *message_named(Op *op, Value given) {
  const char *id =
      given.type == VALUE_INTEGER ? format("%" PRId64, given.integer) : check_name("the message's id", given);
  Map *row = given.type == VALUE_INTEGER
                 ? NULL
                 : store_row(op->store, SQL(SELECT_MESSAGES "WHERE project_id = ?1 AND id = ?2", op->project_id, id));
  if (!row && strspn(id, "0123456789") == strlen(id) && strlen(id) <= SEQ_DIGITS)
    row = store_row(op->store, SQL(SELECT_MESSAGES "WHERE seq = ?2 AND project_id = ?1", op->project_id,
                                   (int64_t)strtoll(id, NULL, 10)));
  if (row)
    return as_message(op, row);
  const char *hint = suggest_nearest(
      id, store_rows(op->store, SQL("SELECT id FROM messages WHERE project_id = ?1 ORDER BY seq DESC LIMIT ?2",
                                    op->project_id, SUGGESTED_FROM)));
  fail(PDB_NOT_FOUND, hint ? hint : "plandb msg list shows the ids", "no message has the id '%s'", id);
}

static List *inbox(Op *op, int64_t after, int64_t limit) {
  Query pending = SQL(SELECT_MESSAGES "WHERE seq IN (SELECT message_seq FROM deliveries"
                                      " WHERE project_id = ?1 AND recipient = ?2 AND status = 'pending'"
                                      " AND message_seq > ?3 ORDER BY message_seq LIMIT ?4) ORDER BY seq",
                      op->project_id, op->agent, after, limit);
  FORESEE(op->store, store_foresee_each(op->store, pending, DELIVERIES));
  return store_is_foreseeing(op->store) ? list_new() : as_messages(op, store_rows(op->store, pending));
}

void mention_messages(Op *op, Map *reply) {
  int64_t unread = agent_unread(op);
  PUT(reply, "messages", unread ? inbox(op, 0, MENTIONED) : list_new());
  PUT(reply, "unread", unread);
}

/* {messages, unread}: what the caller has not acknowledged, oldest first. */
Value op_inbox(Op *op) {
  Map *reply =
      record_of("messages", VALUE(inbox(op, arg_integer(op->args, "after", 0, INT64_MAX, 0), arg_limit(op->args))));
  PUT(reply, "unread", agent_unread(op));
  return VALUE(reply);
}

Value op_get_message(Op *op) {
  arg_require(op->args, "message_id");
  return VALUE(message_named(op, map_get(op->args, "message_id")));
}

/* `|| ''` has the planner walk `seq` in order and stop at the limit, rather than gather the project's messages and
 * sort. */
#define MATCHING_MESSAGES                                                                                               \
  "WHERE seq > ?2 AND seq < ?3 AND project_id || '' = ?1 AND (sender = ?4 OR ?4 IS NULL) AND (type = ?5 OR ?5 IS NULL)" \
  " AND (correlation_id = ?6 OR ?6 IS NULL) AND (thread_id = ?7 OR ?7 IS NULL) AND (CAST(?8 AS TEXT) IS NULL"           \
  " OR EXISTS (SELECT 1 FROM deliveries d WHERE d.message_seq = messages.seq AND d.recipient = ?8))"

static List *query_messages(Op *op, const char *sql) {
  const Map *args = op->args;
  const char *thread =
      arg_given(args, "thread") ? map_text(message_named(op, map_get(args, "thread")), "thread_id") : NULL;
  return store_rows(op->store, SQL(sql, op->project_id, arg_integer(args, "after", 0, INT64_MAX, 0),
                                   arg_integer(args, "before", 0, INT64_MAX, INT64_MAX), arg_name(args, "from"),
                                   arg_name(args, "type"), arg_name(args, "correlation_id"), thread,
                                   arg_name(args, "to"), arg_limit(args)));
}

/* Always oldest first; `newest` chooses which end `limit` keeps. */
Value op_messages(Op *op) {
  if (arg_flag(op->args, "newest"))
    return VALUE(as_messages(
        op, list_reversed(query_messages(op, SELECT_MESSAGES MATCHING_MESSAGES " ORDER BY seq DESC LIMIT ?9"))));
  return VALUE(as_messages(op, query_messages(op, SELECT_MESSAGES MATCHING_MESSAGES " ORDER BY seq LIMIT ?9")));
}

Value op_count_messages(Op *op) {
  return query_messages(op, "SELECT count(*) FROM messages " MATCHING_MESSAGES " LIMIT ?9")->items[0].map->values[0];
}
