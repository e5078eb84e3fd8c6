#include "engine/core/events.h"

#include "base/json.h"
#include "engine/core/args.h"
#include "engine/operations.h"

typedef struct Event {
  const char *type, *task_id, *agent, *payload;
  int64_t timestamp;
} Event;

void record_event_by(Op *op, const char *agent, const char *type, const Task *task, Map *payload) {
  op->events = make_room(op->events, op->event_count, &op->event_capacity, sizeof(Event));
  op->events[op->event_count++] = (Event){.type = type,
                                          .task_id = task ? task->id : NULL,
                                          .agent = agent,
                                          .timestamp = op->now,
                                          .payload = payload && payload->count ? json_encode(VALUE(payload)) : NULL};
}

void record_event(Op *op, const char *type, const Task *task, Map *payload) {
  record_event_by(op, op->agent, type, task, payload);
}

void backdate_last_event(Op *op, int64_t timestamp) {
  op->events[op->event_count - 1].timestamp = timestamp;
}

List *events_unsaved(const Op *op) {
  List *events = list_new();
  for (size_t i = 0; i < op->event_count; i++) {
    Map *event = record_of("event_type", VALUE(op->events[i].type));
    PUT(event, "task_id", op->events[i].task_id);
    PUT(event, "payload", op->events[i].payload);
    PUSH(events, event);
  }
  return events;
}

void events_save(Op *op) {
  for (size_t i = 0; i < op->event_count; i++) {
    const Event *event = &op->events[i];
    store_run(op->store,
              SQL("INSERT INTO events (task_id, project_id, agent_id, event_type, payload, timestamp)"
                  " VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
                  event->task_id, op->project_id, event->agent, event->type, event->payload, event->timestamp));
    if (op->request->wants_events && i == 0)
      store_note_last_key(op->store, &op->reply->first_event);
    if (op->request->wants_events && i + 1 == op->event_count)
      store_note_last_key(op->store, &op->reply->last_event);
  }
  /* Whoever reads an event looks its task up. These go last, so that none of their ids is given out again. */
  EACH_TASK(task, &op->deleted)
    store_run(op->store, SQL("DELETE FROM events WHERE task_id = ?1", task->id));
}

#define EVENT_COLUMNS "id, task_id, project_id, agent_id, event_type, payload, timestamp"
#define MATCHING_EVENTS \
  " FROM events WHERE project_id = ?1 AND id > ?2 AND id <= ?3 AND (event_type = ?4 OR ?4 IS NULL) AND timestamp >= ?5"
/* One statement with the task and one without, so that each can use its own index. */
#define EVENT_QUERY(columns, order)                                             \
  {                                                                             \
    "SELECT " columns MATCHING_EVENTS order " LIMIT ?6",                        \
        "SELECT " columns MATCHING_EVENTS " AND task_id = ?7" order " LIMIT ?6" \
  }

static List *query_events(Op *op, const char *const statements[2]) {
  const Map *args = op->args;
  Value values[] = {VALUE(op->project_id),
                    VALUE(arg_integer(args, "after", 0, INT64_MAX, 0)),
                    VALUE(arg_integer(args, "through", 0, INT64_MAX, INT64_MAX)),
                    VALUE(arg_name(args, "type")),
                    VALUE(arg_integer(args, "since", INT64_MIN, INT64_MAX, 0)),
                    VALUE(arg_limit(args)),
                    VALUE(op->task ? op->task->id : NULL)};
  return store_rows(op->store, (Query){statements[op->task != NULL], values, COUNT_OF(values) - !op->task});
}

/* Always oldest first; `newest` chooses which end `limit` keeps. */
Value op_events(Op *op) {
  static const char *const oldest[] = EVENT_QUERY(EVENT_COLUMNS, " ORDER BY id");
  static const char *const newest[] = EVENT_QUERY(EVENT_COLUMNS, " ORDER BY id DESC");
  if (!arg_flag(op->args, "newest"))
    return VALUE(as_records(query_events(op, oldest)));
  return VALUE(as_records(list_reversed(query_events(op, newest))));
}

Value op_count_events(Op *op) {
  static const char *const count[] = EVENT_QUERY("count(*)", "");
  return query_events(op, count)->items[0].map->values[0];
}

/* What only a worker knows. The other types are the engine's alone, so that an event is proof of its change. */
Value op_record_event(Op *op) {
  arg_require(op->args, "type");
  arg_require(op->args, "payload");
  record_event(op, arg_choice(op->args, "type", "runner_paused worker_halted"), NULL, NULL);
  op->events[op->event_count - 1].payload = arg_json_object(op->args, "payload");
  return value_bool(true);
}
