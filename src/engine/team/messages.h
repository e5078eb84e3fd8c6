/* Messages between a project's agents. A message has a delivery for each recipient: pending, acked or cancelled. */
#pragma once

#include "engine/core/op.h"

#define SELECT_MESSAGES                                                                                                \
  "SELECT seq, id, sender AS \"from\", recipient AS \"to\", type, text, payload, correlation_id, reply_to, thread_id," \
  " created_at, cancelled_at, payload_sha256 FROM messages "

/* Completes a row of SELECT_MESSAGES with its deliveries and a large payload. */
Map *as_message(Op *op, Map *row);

/* By its id, or its sequence number. Fails with a suggestion. */
Map *message_named(Op *op, Value given);

/* Puts the first of the caller's unacknowledged messages in `reply` as `messages`, and their number as `unread`. */
void mention_messages(Op *op, Map *reply);
