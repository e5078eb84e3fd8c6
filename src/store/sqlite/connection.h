/* What the files of the SQLite driver share. */
#pragma once

#include "store/driver.h"
#include "store/sqlite/lock.h"
#include "store/sqlite/place.h"

#include <sqlite3.h>

enum { APPLICATION_ID = 0x706c616e }; /* "plan" */

typedef struct Statement {
  const char *sql; /* NULL in a free slot */
  sqlite3_stmt *prepared;
  const char **columns;
} Statement;

typedef struct EventMark {
  int64_t id, timestamp; /* 0 if it is not known */
} EventMark;

typedef struct Stamp {
  Looks looks;       /* of the main file */
  EventMark in_file; /* the last event in the main file alone */
  EventMark in_plan; /* and with the log */
} Stamp;

typedef struct Connection {
  Store store;
  sqlite3 *db;
  const char *path; /* place.path; NULL in memory */
  Statement statements[STATEMENT_SLOTS];
  sqlite3_stmt *running; /* set while a statement is stepped, to reset it if its rows fail to fit in memory */
  int busy_ms;           /* how long to wait for another writer */
  Lock write_lock;
  Lock folder_lock;
  int wal_frames;       /* in the log after our last commit */
  int watcher;          /* the inotify or kqueue descriptor, or -1 */
  int watched;          /* for kqueue, a descriptor of the log; or -1 */
  int64_t data_version; /* when store_changed last looked */
  Place place;
  Stamp stamp;           /* as of opening, or of our last write */
  Loss loss;             /* once it has been noticed */
  char rescue[PATH_MAX]; /* where the content went then */
} Connection;

/* open.c */
Connection *sqlite_connect(Store **store, const char *path, int flags);
void sqlite_sync_fully(sqlite3 *db); /* for every connection that writes a file */

typedef struct LogPath {
  char text[PATH_MAX + sizeof "-wal"];
} LogPath;
LogPath sqlite_log_path(const Connection *connection);

/* closing.c */
void sqlite_close(Store *store);

/* read_only.c */
Connection *sqlite_connect_read_only(Store **store, const char *path);
void sqlite_detach(Connection *connection); /* goes on with a private copy */
bool sqlite_lacks_index(int extended_code); /* any read of a read-only connection may, as its snapshot begins */
bool sqlite_awaited_index(int extended_code, int64_t *deadline); /* whether to try again; the deadline starts as 0 */
_Noreturn void sqlite_fail_unfinished_log(const char *path);

/* rescue.c */
sqlite3_file *sqlite_main_file(const Connection *connection);
void sqlite_note_place(Connection *connection);
void sqlite_check_place(Store *store);         /* fails, after a rescue, if the files are no longer the plan */
void sqlite_leave_log(Connection *connection); /* closing must not fold it into a file that it may not fit */

/* stamp.c. The first three are for the holder of the write lock, after sqlite_check_place. */
void sqlite_check_stamp(Connection *connection); /* fails if another file was copied over the main one */
void sqlite_stamp_commit(Connection *connection);
void sqlite_stamp_checkpoint(Connection *connection);
void sqlite_first_stamp(Connection *connection);
bool sqlite_is_suspect(const Connection *connection);  /* whether sqlite_check_stamp has anything to look into */
void sqlite_spare_copied_file(Connection *connection); /* keeps closing from folding the log into such a copy */

/* foreign.c */
const char *sqlite_unchanging_uri(const char *path); /* the main file alone, with no log and no locks */
const char *sqlite_read_only_uri(const char *path);

/* search.c */
extern const SearchDriver sqlite_search;

/* statement.c */
_Noreturn void sqlite_fail(Connection *connection);
_Noreturn void sqlite_fail_damaged(Connection *connection, const char *reason);
void sqlite_script(Connection *connection, const char *sql);
int64_t sqlite_query(Store *store, Query query, RowTaker *take, void *context);
const char *sqlite_text_head(Store *store, Cell cell, size_t size);
void sqlite_reset_running(Connection *connection);

/* transaction.c */
void sqlite_take_over_checkpoints(Connection *connection);
void sqlite_take_write_lock(Connection *connection);
void sqlite_begin(Store *store, bool writes);
void sqlite_commit(Store *store);
void sqlite_rollback(Store *store);

/* watch.c */
void sqlite_notify(const Connection *connection);
bool sqlite_changed(Store *store);
int sqlite_watch(Store *store);
void sqlite_stop_watching(Connection *connection);

/* format.c */
int64_t sqlite_read_format(Connection *connection, bool create); /* 0 for an empty file */
bool sqlite_is_newest(int64_t format_number);
void sqlite_migrate(Connection *connection, int64_t format_number);

/* maintenance.c */
int64_t sqlite_last_message_key(Store *store);
void sqlite_finish_copy(Store *store, int64_t last_message_key);
List *sqlite_check(Store *store);
int sqlite_copy_pages(sqlite3 *target, sqlite3 *source);
void sqlite_backup(Store *store, const char *path);
