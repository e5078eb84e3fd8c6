/* Sending, acknowledging and cancelling messages. */
#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/core/search_index.h"
#include "engine/memory/blobs.h"
#include "engine/operations.h"
#include "engine/team/messages.h"

#include <string.h>

enum { INLINE_PAYLOAD_BYTES = 4096 };

static void count_unread(Op *op, const char *recipient, int64_t change) {
  store_run(op->store, SQL("UPDATE agents SET unread = unread + ?3 WHERE project_id = ?1 AND name = ?2", op->project_id,
                           recipient, change));
}

static Map *event_payload(const Map *message) {
  Map *payload = record_of("message_id", map_get(message, "id"));
  PUT(payload, "seq", map_get(message, "seq"));
  return payload;
}

static List *recipients_of(Op *op, const char *to) {
  if (!to)
    return store_column(op->store, SQL("SELECT name FROM agents WHERE project_id = ?1 AND status = 'active'"
                                       " AND name NOT IN (?2, '" ADMIN "')",
                                       op->project_id, op->agent));
  if (same(to, ADMIN) || same(to, op->agent))
    agent_touch(op, to, NULL);
  List *found =
      store_column(op->store, SQL("SELECT name FROM agents WHERE project_id = ?1 AND name = ?2 AND status = 'active'",
                                  op->project_id, to));
  if (!found->count)
    fail_unknown_agent(op, to);
  return found;
}

static int64_t insert_message(Op *op, const char *id, const char *to) {
  const Map *args = op->args;
  const char *type = arg_given(args, "type") ? arg_name(args, "type") : "message";
  const char *payload = arg_json(args, "payload");
  bool needs_no_text = !arg_given(args, "text") && (payload || arg_given(args, "type"));
  const char *text = needs_no_text ? type : arg_content(args, "text", TEXT_LIMIT);
  const char *hash = payload && strlen(payload) > INLINE_PAYLOAD_BYTES ? blob_hash(value_text(payload)) : NULL;
  if (hash)
    blob_put(op, hash, value_text(payload));
  const Map *parent = arg_given(args, "reply_to") ? message_named(op, map_get(args, "reply_to")) : NULL;
  const char *correlation =
      arg_given(args, "correlation_id") ? arg_name(args, "correlation_id") : map_text(parent, "correlation_id");

  store_run(op->store,
            SQL("INSERT INTO messages (id, project_id, sender, recipient, type, text, payload, payload_sha256,"
                " correlation_id, reply_to, thread_id, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                id, op->project_id, op->agent, to, type, text, hash ? NULL : payload, hash, correlation,
                map_text(parent, "id"), parent ? map_text(parent, "thread_id") : id, op->now));
  int64_t seq = store_last_key(op->store);
  search_index(op, SOURCE_MESSAGE, seq, NULL, text);
  return seq;
}

/* `to` is NULL for a broadcast. */
static Value post(Op *op, const char *to) {
  const char *id = arg_name(op->args, "id");
  Map *earlier =
      id ? store_row(op->store, SQL(SELECT_MESSAGES "WHERE project_id = ?1 AND id = ?2", op->project_id, id)) : NULL;
  if (earlier) {
    PUT(as_message(op, earlier), "duplicate", value_bool(true));
    return VALUE(earlier);
  }
  const List *recipients = recipients_of(op, to);
  int64_t seq = insert_message(op, id ? id : id_new(op, "m-", "SELECT 1 FROM messages WHERE id = ?1"), to);
  EACH(recipient, recipients) {
    store_run(op->store,
              SQL("INSERT INTO deliveries (message_seq, recipient, project_id, status) VALUES (?1, ?2, ?3, 'pending')",
                  seq, *recipient, op->project_id));
    count_unread(op, recipient->text, +1);
  }
  Map *message = message_named(op, VALUE(seq));
  Map *payload = event_payload(message);
  PUT(payload, "to", to);
  record_event(op, "message_sent", NULL, payload);
  PUT(message, "duplicate", value_bool(false));
  return VALUE(message);
}

Value op_send(Op *op) {
  arg_require(op->args, "to");
  return post(op, arg_name(op->args, "to"));
}

Value op_broadcast(Op *op) {
  return post(op, NULL);
}

static const Map *own_delivery(const Op *op, const Map *message) {
  EACH(delivery, map_get(message, "deliveries").list)
    if (same(map_text(delivery->map, "to"), op->agent))
      return delivery->map;
  fail(PDB_REFUSED, "name the recipient with --agent", "%s was not sent to %s, and only a recipient acknowledges",
       map_text(message, "id"), op->agent);
}

/* One message, or all through a sequence number. Gives those that it acknowledged; for one, also if it was already. */
Value op_ack(Op *op) {
  bool is_one = arg_given(op->args, "message_id");
  if (is_one == arg_given(op->args, "through"))
    fail(PDB_BAD_REQUEST, "plandb msg ack ID, or plandb msg ack --through SEQ",
         "name either a message or a sequence number");
  const Map *one = is_one ? message_named(op, map_get(op->args, "message_id")) : NULL;
  if (one && same(map_text(own_delivery(op, one), "status"), "cancelled"))
    fail(PDB_CONFLICT, "there is nothing left to do", "%s was cancelled by its sender", map_text(one, "id"));
  int64_t first = one ? map_integer(one, "seq") : 0;
  int64_t last = one ? first : arg_integer(op->args, "through", 0, INT64_MAX, 0);

#define AWAITED " WHERE project_id = ?1 AND recipient = ?2 AND status = 'pending' AND message_seq BETWEEN ?3 AND ?4"
  const List *seqs = store_column(op->store, SQL("SELECT message_seq FROM deliveries" AWAITED " ORDER BY message_seq",
                                                 op->project_id, op->agent, first, last));
  store_run(op->store, SQL("UPDATE deliveries SET status = 'acked', acked_at = ?5" AWAITED, op->project_id, op->agent,
                           first, last, op->now));
  count_unread(op, op->agent, -(int64_t)seqs->count);

  List *acked = list_new();
  EACH(seq, seqs) {
    Map *message = message_named(op, *seq);
    record_event(op, "message_acked", NULL, event_payload(message));
    PUSH(acked, message);
  }
  if (one && !acked->count)
    PUSH(acked, message_named(op, VALUE(first)));
  return VALUE(acked);
}

Value op_cancel_message(Op *op) {
  Map *message = op_get_message(op).map;
  const char *id = map_text(message, "id");
  Value seq = map_get(message, "seq");
  if (!same(map_text(message, "from"), op->agent))
    fail(PDB_REFUSED, "name the sender with --agent", "%s was sent by %s, and only its sender cancels it", id,
         map_text(message, "from"));
  if (map_integer(message, "cancelled_at"))
    return VALUE(message);

  const List *recipients = store_column(
      op->store,
      SQL("UPDATE deliveries SET status = 'cancelled' WHERE message_seq = ?1 AND status = 'pending' RETURNING recipient",
          seq));
  if (!recipients->count && map_get(message, "deliveries").list->count)
    fail(PDB_CONFLICT, "send a correction with --reply-to", "%s has been acknowledged already", id);
  EACH(recipient, recipients)
    count_unread(op, recipient->text, -1);
  store_run(op->store, SQL("UPDATE messages SET cancelled_at = ?2 WHERE seq = ?1", seq, op->now));
  record_event(op, "message_cancelled", NULL, event_payload(message));
  return VALUE(message_named(op, seq));
}
