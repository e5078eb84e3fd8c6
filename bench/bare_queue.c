/*
 * The floor for claim plus complete: a queue with no graph, leases or events, in two transactions a job.
 * bare_queue FILE JOBS FULL|NORMAL prints the seconds that working them took.
 */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static sqlite3 *db;

static void check(int ok) {
  if (!ok) {
    fprintf(stderr, "bare_queue: %s\n", sqlite3_errmsg(db));
    exit(EXIT_FAILURE);
  }
}

static sqlite3_stmt *prepare(const char *sql) {
  sqlite3_stmt *statement = NULL;
  check(sqlite3_prepare_v2(db, sql, -1, &statement, NULL) == SQLITE_OK);
  return statement;
}

static void finish(sqlite3_stmt *statement) {
  check(sqlite3_step(statement) == SQLITE_DONE);
  sqlite3_reset(statement);
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  if (argc != 4) {
    fputs("usage: bare_queue FILE JOBS FULL|NORMAL\n", stderr);
    return EXIT_FAILURE;
  }
  long jobs = strtol(argv[2], NULL, 10);
  check(sqlite3_open(argv[1], &db) == SQLITE_OK);
  char *setup =
      sqlite3_mprintf("PRAGMA journal_mode = WAL; PRAGMA synchronous = %Q;"
                      "CREATE TABLE jobs (id INTEGER PRIMARY KEY, status TEXT, agent TEXT, title TEXT, result TEXT);"
                      "CREATE INDEX jobs_by_status ON jobs (status, id);"
                      "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %ld)"
                      " INSERT INTO jobs (status, title) SELECT 'ready', 'Task ' || i FROM n;"
                      "PRAGMA wal_checkpoint(TRUNCATE)",
                      argv[3], jobs);
  check(sqlite3_exec(db, setup, NULL, NULL, NULL) == SQLITE_OK);
  sqlite3_free(setup);
  sqlite3_stmt *claim =
      prepare("UPDATE jobs SET status = 'running', agent = 'a1'"
              " WHERE id = (SELECT id FROM jobs WHERE status = 'ready' ORDER BY id LIMIT 1) RETURNING id");
  sqlite3_stmt *complete = prepare("UPDATE jobs SET status = 'done', result = '{\"files\":3}' WHERE id = ?");

  double start = seconds();
  for (long job = 0; job < jobs; job++) {
    check(sqlite3_step(claim) == SQLITE_ROW);
    sqlite3_bind_int64(complete, 1, sqlite3_column_int64(claim, 0));
    finish(claim);
    finish(complete);
  }
  printf("%f\n", seconds() - start);
  sqlite3_finalize(claim);
  sqlite3_finalize(complete);
  return sqlite3_close(db);
}
