/* Connecting, and connecting again. */
#include "base/call.h"
#include "base/clock.h"
#include "base/text.h"
#include "store/postgres/postgres.h"
#include "store/postgres/session.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { FIRST_RETRY_MS = 100, LONGEST_RETRY_MS = 5000 };

/*
 * Every statement of ours has its index. A plan made while a table was small must not go on scanning it as it grows.
 * Without keepalives, a machine that vanished in mid-step would hold its project's lock for hours.
 */
#define SETTINGS                                                                                        \
  "SELECT set_config('enable_seqscan', 'off', false), set_config('jit', 'off', false),"                 \
  " set_config('tcp_keepalives_idle', '20', false), set_config('tcp_keepalives_interval', '5', false)," \
  " set_config('tcp_keepalives_count', '4', false),"                                                    \
  " set_config('work_mem', '64MB', false), set_config('lock_timeout', ?1, false)"

extern const Driver postgres_driver;

bool postgres_is_url(const char *location) {
  return strncasecmp(location, "postgres://", strlen("postgres://")) == 0 ||
         strncasecmp(location, "postgresql://", strlen("postgresql://")) == 0;
}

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
  bool outcome_unknown = session->committing;
  session->committing = false;
  postgres_disconnect(session);
  if (outcome_unknown) /* not `busy`, which tells a caller that it may simply try again */
    fail(PDB_INTERNAL_ERROR, "look before you try again: plandb show, or plandb events list",
         "the connection to PostgreSQL was lost during a commit, so the change may or may not have been made: %s",
         reason);
  fail(PDB_BUSY, "nothing was changed; try again when the server is back", "the connection to PostgreSQL was lost: %s",
       reason);
}

static void ignore_notice(void *context, const char *message) {
  (void)context, (void)message;
}

/* libpq gives no code for a failure to connect. In another language, these read as worth another try. */
static bool is_permanent(const char *reason) {
  return strstr(reason, "authentication failed") || strstr(reason, "no password supplied") ||
         strstr(reason, "invalid ") == reason;
}

static void connect_to_server(Session *session) {
  /* What the URL says overrides what comes before it. */
  static const char *const keys[] = {
      "connect_timeout",           "keepalives_idle", "keepalives_interval", "keepalives_count",
      "fallback_application_name", "dbname",          "client_encoding",     NULL};
  const char *values[] = {"10", "20", "5", "4", "plandb", session->url, "UTF8", NULL};
  session->link = libpq.PQconnectdbParams(keys, values, 1);
  if (!session->link || libpq.PQstatus(session->link) != CONNECTION_OK || !libpq.PQenterPipelineMode(session->link)) {
    const char *reason = complaint(session);
    postgres_disconnect(session);
    int64_t delay = session->retry_delay ? session->retry_delay * 2 : FIRST_RETRY_MS;
    session->retry_delay = delay < LONGEST_RETRY_MS ? delay : LONGEST_RETRY_MS;
    session->retry_at = clock_steady() + session->retry_delay;
    fail(is_permanent(reason) ? PDB_REFUSED : PDB_BUSY,
         "check the URL, and that the server runs and has that database (createdb makes one)",
         "cannot connect to PostgreSQL: %s", reason);
  }
  session->retry_delay = session->retry_at = 0;
  libpq.PQsetNoticeProcessor(session->link, ignore_notice, NULL);
  int busy_ms = store_busy_milliseconds();
  postgres_send(session, SQL(SETTINGS, format("%d", busy_ms ? busy_ms : 1))); /* 0 would mean no limit */
  postgres_flush(session);
}

void postgres_ensure_link(Session *session) {
  if (session->link)
    return;
  if (session->store.depth)
    postgres_fail_lost(session);
  connect_to_server(session);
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
  postgres_migrate(session, create);
}
