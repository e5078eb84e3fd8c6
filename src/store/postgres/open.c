/* Connecting, and connecting again. */
#include "base/call.h"
#include "base/clock.h"
#include "base/text.h"
#include "store/postgres/postgres.h"
#include "store/postgres/session.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_RETRY_MS = 100, LONGEST_RETRY_MS = 5000 };
enum { DEFAULT_STALL_SECONDS = 30, MAX_STALL_SECONDS = 86400 };

/*
 * Every statement of ours has its index. A plan made while a table was small must not go on scanning it as it grows.
 * Without keepalives, a machine that vanished in mid-step would hold its project's lock for hours. None is sent
 * while an answer awaits its acknowledgement, so tcp_user_timeout gives that case the same 40 seconds.
 */
#define SETTINGS                                                                                        \
  "SELECT set_config('enable_seqscan', 'off', false), set_config('jit', 'off', false),"                 \
  " set_config('tcp_keepalives_idle', '20', false), set_config('tcp_keepalives_interval', '5', false)," \
  " set_config('tcp_keepalives_count', '4', false), set_config('tcp_user_timeout', '40000', false),"    \
  " set_config('work_mem', '64MB', false), set_config('lock_timeout', ?1::text, false)"

extern const Driver postgres_driver;

static const char *without(const char *text, const char *secret, size_t size) {
  Buffer kept = {0};
  for (const char *found = NULL; size && (found = strstr(text, copy_text(secret, size))); text = found + size) {
    buffer_add_bytes(&kept, text, (size_t)(found - text));
    buffer_add(&kept, "***");
  }
  buffer_add(&kept, text);
  return kept.text;
}

static const char *after_scheme(const char *url) {
  return strstr(url, "://") + strlen("://");
}

/* libpq ends a password at its first @ or /, and would take the rest of it for a host to contact, and to name in
 * errors. */
static void check_unambiguous(const char *url) {
  const char *rest = after_scheme(url);
  const char *at = strrchr(rest, '@');
  const char *query = strchr(rest, '?');
  const char *equals = query ? strchr(query, '=') : NULL;
  if (at && at > rest + strcspn(rest, "@/") && !(equals && equals < at))
    fail(PDB_BAD_REQUEST, "write @ as %40 and / as %2F there, or put the password in PGPASSWORD or ~/.pgpass",
         "the URL's user or password holds an @ or a /");
}

const char *postgres_hide_password(const char *text, const char *url) {
  const char *parameter = strstr(url, "password=");
  if (parameter)
    text = without(text, parameter + strlen("password="), strcspn(parameter + strlen("password="), "&"));
  const char *rest = after_scheme(url);
  const char *colon = strchr(rest, ':');
  const char *end = rest + strcspn(rest, "@/");
  return colon && colon < end && *end == '@' ? without(text, colon + 1, (size_t)(end - colon - 1)) : text;
}

void postgres_disconnect(Session *session) {
  postgres_clear_answers(session);
  libpq.PQclear(session->result);
  libpq.PQfinish(session->link);
  session->result = NULL;
  session->link = NULL;
  session->in_flight_count = 0;
  session->listens = false;
  for (size_t i = 0; i < STATEMENT_SLOTS; i++)
    session->statements[i].on_server = false;
}

/* The first line of what libpq says. */
static const char *complaint(const Session *session) {
  const char *message = session->link ? libpq.PQerrorMessage(session->link) : "";
  return postgres_hide_password(*message ? copy_text(message, strcspn(message, "\n")) : "the server closed it",
                                session->url);
}

void postgres_fail_lost(Session *session) {
  const char *reason = complaint(session);
  bool has_stalled = same(libpq.PQresultErrorField(session->result, PG_DIAG_SQLSTATE), "25P03");
  bool outcome_unknown = session->commit == COMMIT_SENT;
  postgres_disconnect(session);
  if (has_stalled)
    fail(PDB_BUSY, "nothing was changed; do slow work outside the transaction, or raise PLANDB_STALL_TIMEOUT=SECONDS",
         "PostgreSQL ended a transaction that held its project's lock and stood still for %g seconds",
         (double)session->stall_ms / 1000);
  if (outcome_unknown) /* not `busy`, which tells a caller that it may simply try again */
    fail(PDB_INTERNAL_ERROR, "look before you try again: plandb show, or plandb events list",
         "the connection to PostgreSQL was lost during a commit, so the change may or may not have been made: %s",
         reason);
  fail(PDB_BUSY, "nothing was changed; try again when the server is back", "the connection to PostgreSQL was lost: %s",
       reason);
}

void postgres_fail_pooled(Session *session) {
  postgres_disconnect(session);
  fail(PDB_REFUSED, "set pool_mode = session and server_reset_query = DISCARD ALL, or connect to PostgreSQL directly",
       "other clients share this PostgreSQL session, as behind a pooler such as PgBouncer in transaction mode");
}

static void ignore_notice(void *context, const char *message) {
  (void)context, (void)message;
}

/* libpq gives no code for a failure to connect. In another language, these read as worth another try. */
static bool is_permanent(const char *reason) {
  return strstr(reason, "authentication failed") || strstr(reason, "no password supplied") ||
         strstr(reason, "invalid ") == reason;
}

static _Noreturn void fail_to_connect(const char *reason) {
  if (strstr(reason, "unsupported startup parameter"))
    fail(PDB_REFUSED, "take it out of the URL; for a schema, use ALTER ROLE NAME SET search_path = SCHEMA",
         "a pooler in front of PostgreSQL refuses a part of the URL: %s", reason);
  fail(is_permanent(reason) ? PDB_REFUSED : PDB_BUSY,
       "check the URL, and that the server runs and has that database (createdb makes one)",
       "cannot connect to PostgreSQL: %s", reason);
}

static void connect_to_server(Session *session) {
  /* What the URL says overrides what comes before it. */
  static const char *const keys[] = {"connect_timeout",  "keepalives_idle",  "keepalives_interval",
                                     "keepalives_count", "tcp_user_timeout", "fallback_application_name",
                                     "dbname",           "client_encoding",  NULL};
  const char *values[] = {"10", "20", "5", "4", "40000", "plandb", session->url, "UTF8", NULL};
  session->link = libpq.PQconnectdbParams(keys, values, 1);
  if (!session->link || libpq.PQstatus(session->link) != CONNECTION_OK || !libpq.PQenterPipelineMode(session->link)) {
    const char *reason = complaint(session);
    postgres_disconnect(session);
    int64_t delay = session->retry_delay ? session->retry_delay * 2 : FIRST_RETRY_MS;
    session->retry_delay = delay < LONGEST_RETRY_MS ? delay : LONGEST_RETRY_MS;
    session->retry_at = clock_steady() + session->retry_delay;
    fail_to_connect(reason);
  }
  session->retry_delay = session->retry_at = 0;
  libpq.PQsetNoticeProcessor(session->link, ignore_notice, NULL);
  postgres_send(session, SQL("PREPARE plandb_session AS SELECT")); /* fails in a session that another client has used */
  postgres_send(session, SQL(SETTINGS, session->busy_ms));
  postgres_flush(session);
}

void postgres_ensure_link(Session *session) {
  if (session->link)
    return;
  if (session->store.depth)
    postgres_fail_lost(session);
  connect_to_server(session);
}

static int64_t stall_milliseconds(void) {
  const char *setting = getenv("PLANDB_STALL_TIMEOUT");
  char *end = NULL;
  double seconds = setting && *setting ? strtod(setting, &end) : (double)DEFAULT_STALL_SECONDS;
  if ((end && *end) || !(seconds >= 0 && seconds <= (double)MAX_STALL_SECONDS))
    fail(PDB_BAD_REQUEST, "set it to a number of seconds, up to 86400, or to 0 for no limit",
         "PLANDB_STALL_TIMEOUT is '%s'", setting);
  return (int64_t)(seconds * 1000);
}

void postgres_open(Store **store, const char *url, bool create) {
  check_unambiguous(url);
  libpq_load();
  Session *session = calloc(1, sizeof *session);
  if (!session)
    fail_out_of_memory();
  *store = &session->store;
  session->store.driver = &postgres_driver;
  session->url = strdup(url);
  if (!session->url)
    fail_out_of_memory();
  session->stall_ms = stall_milliseconds();
  int busy_ms = store_busy_milliseconds();
  session->busy_ms = busy_ms ? busy_ms : 1; /* to the server, 0 would mean no limit */
  postgres_migrate(session, create);
}
