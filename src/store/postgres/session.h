/* What the files of the PostgreSQL driver share. */
#pragma once

#include "base/arena.h"
#include "store/driver.h"
#include "store/postgres/libpq.h"

#define CLOCK "SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint"

enum { MAX_IN_FLIGHT = 512 };

typedef struct Prepared {
  const char *sql; /* NULL in a free slot */
  bool on_server;
} Prepared;

typedef enum SentKind { SENT_PREPARE, SENT_STATEMENT, SENT_QUERY, SENT_LOCK, SENT_COMMIT, SENT_SYNC } SentKind;

typedef enum CommitState { COMMIT_NONE, COMMIT_SENT, COMMIT_CONFIRMED } CommitState;

/* Something that was sent, and whose answer has not been read. */
typedef struct Sent {
  SentKind kind;
  Prepared *statement;
  int64_t *number; /* where its one value goes; or NULL */
} Sent;

typedef struct Session {
  Store store;
  char *url;
  PGconn *link; /* NULL while it is lost */
  Prepared statements[STATEMENT_SLOTS];
  Sent in_flight[MAX_IN_FLIGHT];
  size_t in_flight_count;
  PGresult *result;                /* the latest error, or a script's; kept here so that a failure cannot leak it */
  PGresult *answers[MAX_TOGETHER]; /* to the latest queries; likewise */
  size_t answer_count;
  int64_t clock;                  /* as last read along with other statements; 0 once it is used */
  int64_t retry_delay, retry_at;  /* in steady milliseconds, while connecting fails */
  int64_t stall_ms;               /* how long we may hold a lock without a word to the server; 0 for ever */
  int64_t busy_ms;                /* how long we wait for one; never 0 */
  const char *wanted_lock;        /* to be asked for along with the next statement */
  int64_t event_mark, recheck_at; /* for noticing a commit whose notice never came */
  bool listens;
  CommitState commit;
} Session;

/* open.c */
void postgres_disconnect(Session *session);
/* Outside a transaction, replaces a connection that is lost. */
void postgres_ensure_link(Session *session);
_Noreturn void postgres_fail_lost(Session *session);
_Noreturn void postgres_fail_pooled(Session *session);

/* pipeline.c */
void postgres_send(Session *session, Query query);
void postgres_send_number(Session *session, Query query, int64_t *number); /* its one value, once that is read */
void postgres_send_lock(Session *session, Query query); /* it gives epoch milliseconds, for session->clock */
void postgres_send_queries(Session *session, const Query *queries, size_t count); /* for session->answers */
void postgres_send_commit(Session *session); /* of a write; session->commit follows its fate */
void postgres_flush(Session *session);       /* sends what is queued, without waiting for answers */
void postgres_drain(Session *session);       /* and reads every answer */
bool postgres_await_lock(Session *session);  /* drains; false if the wait for the lock ran out */
void postgres_script(Session *session, const char *sql);
int64_t postgres_query(Store *store, Query query, RowTaker *take, void *context);
void postgres_read_together(Store *store, const Query *queries, size_t count, List **rows);
void postgres_clear_answers(Session *session);

/* turn.c */
/* Takes the wanted lock, if there is one, and sends the queries in the same round trip. */
void postgres_take_turn(Session *session, const Query *queries, size_t count);

/* search.c */
extern const SearchDriver postgres_search;

/* format.c */
void postgres_migrate(Session *session, bool create);

/* backup.c */
void postgres_backup(Store *store, const char *path);
