/*
 * Waiting for a project's lock, and freeing it from a holder that is suspended, which still answers keepalives.
 *
 * The server ends one that stands still between batches. It has no timer for one that stops inside a batch, or stops
 * reading an answer: so a waiter waits in spells, and looks at the holder between them.
 */
#include "base/call.h"
#include "base/clock.h"
#include "store/postgres/session.h"

enum { LONGEST_SPELL_MS = 5000, FEWEST_SPELLS = 12 };

_Static_assert(2 * MAX_TOGETHER + 16 < MAX_IN_FLIGHT / 2,
               "a request for the lock and its queries, with their preparing, must fit");

/* Advisory locks span the database, so the schema is part of the key. */
#define KEY "hashtextextended(concat('plandb ', current_schema, ' ', ?1), 0)"

/* A holder shows its own stall limit to waiters as a shared lock, on this number ("plan") and the milliseconds. */
#define LIMIT_CLASS "1886151022"

/* Once a large table is analysed, the server would plan a step's statements anew at every run, and under the lock. */
#define PLAN_ONCE "set_config('plan_cache_mode', 'force_generic_plan', true)"

static void ask(Session *session, const char *name, int64_t spell_ms) {
  postgres_send(session, SQL("SAVEPOINT turn"));
  postgres_send(session, SQL("SELECT set_config('lock_timeout', ?1::text, true)", spell_ms));
  postgres_send_lock(session, SQL(CLOCK ", set_config('lock_timeout', ?3::text, true), " PLAN_ONCE
                                        " FROM pg_advisory_xact_lock(" KEY "),"
                                        " pg_advisory_xact_lock_shared(" LIMIT_CLASS ", ?2::int),"
                                        " set_config('idle_in_transaction_session_timeout', ?2::text, true)",
                                  name, session->stall_ms, session->busy_ms));
  postgres_send(session, SQL("RELEASE turn"));
}

/*
 * If the server is waiting for the holder's client, gives a text that changes with each message from that client. Ends
 * the holder if the text is still `last_seen` and its limit has passed: one look could catch the end of a long
 * statement.
 */
static const char *look_at_holder(Session *session, const char *name, const char *last_seen) {
  postgres_send(session, SQL("ROLLBACK TO turn"));
  postgres_send(session, SQL("RELEASE turn"));
  postgres_send(session, SQL("SELECT pg_stat_clear_snapshot()"));
  List holders = {0};
  postgres_query(&session->store,
                 SQL("SELECT seen, CASE WHEN seen = ?2 AND is_overdue THEN pg_terminate_backend(pid) END FROM ("
                     " SELECT pid, concat(pid, ' ', state_change) AS seen,"
                     "  state_change + stall.objid::bigint * interval '1 ms' < clock_timestamp() AS is_overdue"
                     " FROM pg_locks held JOIN pg_locks stall USING (pid, database, locktype, granted)"
                     "  JOIN pg_stat_activity USING (pid)"
                     " WHERE locktype = 'advisory' AND granted AND datname = current_database()"
                     "  AND held.objsubid = 1 AND (held.classid::bigint << 32 | held.objid::bigint) = " KEY
                     "  AND stall.objsubid = 2 AND stall.classid = " LIMIT_CLASS " AND stall.objid <> 0"
                     "  AND usename = current_user AND wait_event IN ('ClientRead', 'ClientWrite')) holder",
                     name, last_seen),
                 store_keep_row, &holders);
  return holders.count ? holders.items[0].map->values[0].text : NULL;
}

static int64_t smaller(int64_t a, int64_t b) {
  return a < b ? a : b;
}

static int64_t spell_milliseconds(const Session *session, int64_t left_ms) {
  int64_t spell = smaller(smaller(session->busy_ms / FEWEST_SPELLS, LONGEST_SPELL_MS), left_ms);
  return spell > 0 ? spell : 1; /* 0 would mean no limit */
}

void postgres_take_turn(Session *session, const Query *queries, size_t count) {
  const char *name = session->wanted_lock;
  if (!name)
    return;
  session->wanted_lock = NULL;
  if (session->in_flight_count > MAX_IN_FLIGHT / 2) /* or sending could drain, and take a spell's end for an error */
    postgres_drain(session);
  int64_t deadline = clock_steady() + session->busy_ms;
  for (const char *seen = NULL;;) {
    ask(session, name, spell_milliseconds(session, deadline - clock_steady()));
    postgres_send_queries(session, queries, count);
    if (postgres_await_lock(session))
      return;
    seen = look_at_holder(session, name, seen ? seen : "");
    if (clock_steady() >= deadline)
      fail(PDB_BUSY, "nothing was changed; try again, or wait longer with PLANDB_BUSY_TIMEOUT=SECONDS",
           "other writers have held the project's lock for %g seconds", (double)session->busy_ms / 1000);
  }
}
