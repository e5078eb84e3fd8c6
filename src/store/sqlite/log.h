/* Writing a commit to the log in a few system calls. */
#pragma once

#include <sqlite3.h>
#include <stdbool.h>

enum { LOG_CAPACITY = 48 * 1024 }; /* SQLite's files take at most 128 KiB at once */

typedef struct Log {
  sqlite3_io_methods methods; /* first, so that the file leads back here */
  const sqlite3_io_methods *own;
  sqlite3_file *file;
  sqlite3_int64 offset; /* where `held` belongs */
  int size;
  bool awaits_page; /* `held` ends with a frame's header */
  char held[LOG_CAPACITY];
} Log;

/* Call it just before the COMMIT of a database in WAL mode. */
void log_gather(Log *log, sqlite3 *db);

/* And this straight after. Only a commit that failed leaves anything held, and that is dropped. */
void log_restore(Log *log);
