/* Creating our tables, and bringing them up to the newest format. */
#include "base/call.h"
#include "base/embedded.h"
#include "base/text.h"
#include "store/postgres/session.h"

#include <inttypes.h>

extern const EmbeddedFolder postgres_migrations;

/* 0 where there are no tables of ours. A plain query, since the cache behind to_regclass may not have seen a racer's.
 */
static int64_t read_format(Store *store) {
  if (!store_row(store, SQL("SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace"
                            " WHERE c.relname = 'plandb_format' AND n.nspname = ANY (current_schemas(false))")))
    return 0;
  int64_t version = store_value(store, SQL("SELECT version FROM plandb_format")).integer;
  if (version < 0 || version > (int64_t)postgres_migrations.count)
    fail(PDB_REFUSED, "upgrade plandb",
         "the database has format %" PRId64 ", newer than the %zu that this plandb knows", version,
         postgres_migrations.count);
  return version;
}

void postgres_migrate(Session *session, bool create) {
  Store *store = &session->store;
  int64_t newest = (int64_t)postgres_migrations.count;
  int64_t version = read_format(store);
  if (version == 0 && !create)
    fail(PDB_NOT_FOUND, "plandb init NAME starts one, and plandb copy FILE URL brings one",
         "no plan here: that PostgreSQL database holds none yet");
  const char *encoding = libpq.PQparameterStatus(session->link, "server_encoding");
  if (!same(encoding, "UTF8") && !same(encoding, "SQL_ASCII"))
    fail(PDB_REFUSED, "make one with: createdb -E UTF8 -T template0 NAME",
         "the database's encoding is %s, which cannot hold all text", encoding);

  while (version < newest) {
    store_begin(store, true);
    /* An upgrade waits for the transactions under way, so it must hold no lock that one of them may yet ask for. */
    store_lock(store, version ? "format upgrade" : "");
    int64_t expected = version;
    version = read_format(store); /* another process may have got here first */
    if (version == expected) {
      postgres_script(session, postgres_migrations.files[version++].bytes);
      store_run(store, SQL("UPDATE plandb_format SET version = ?1", version));
    }
    store_commit(store);
  }
}
