/*
 * A connection to the database: statements, transactions and wake-ups. Everything here runs inside a protected call
 * and reports trouble by `fail`, except store_rollback and store_close, which cannot fail.
 */
#pragma once

#include "store/query.h"

typedef struct Store Store;

void store_close(Store *store);

/*
 * Fails, having rescued the content, if the database has been removed or replaced; every write and wait checks that
 * too. Gives its path if its folder has been renamed, else NULL.
 */
const char *store_check_place(Store *store);

/* Transactions nest. Only the outermost write takes the lock, and only its commit wakes waiters. */
void store_begin(Store *store, bool writes);
void store_commit(Store *store);
void store_rollback(Store *store);

/* In a write, waits until no other writer has this name: a project's id, or "" for the list of projects. */
void store_lock(Store *store, const char *name);

/* From now on, keeps little of the database in memory: for a connection that passes bulk through it. */
void store_shrink_cache(Store *store);

/* Whether the last transaction failed because a racer in another project took the same id. Asking forgets it. */
bool store_collided(Store *store);

/* The time by the database's clock, in epoch milliseconds. */
int64_t store_now(Store *store);

/* In a transaction, the statement may only be queued: then it is a later call, at the latest the commit, that fails. */
void store_run(Store *store, Query query);

/* A copy of `sql` that can stand in a Query like a constant. The same text gives the same copy. */
const char *store_lasting_sql(Store *store, const char *sql);

/* Hands each row to `take`, which must run no statement. The row's text lasts; the row itself does not. */
typedef void RowTaker(void *context, const Map *row);
void store_each(Store *store, Query query, RowTaker *take, void *context);

/* Rows are read whole into the call's arena, so no cursor is ever left open. */
int64_t store_change(Store *store, Query query); /* the number of rows changed */
List *store_rows(Store *store, Query query);     /* a Map a row */
Map *store_row(Store *store, Query query);       /* the first row, or NULL */
List *store_column(Store *store, Query query);   /* each row's first value */
Value store_value(Store *store, Query query);    /* the first row's first value, or null */

/*
 * Where a read costs a round trip, FORESEE(store, call) makes the call only to learn what it will read. Those reads are
 * then sent together, with the next one that is waited for. Meanwhile each gives no rows, unless its answer is there
 * from before: so the call must change nothing, and bear that. On a file, the call is not made.
 */
#define FORESEE(store, call)             \
  do {                                   \
    if (store_begin_foreseeing(store)) { \
      (void)(call);                      \
      store_end_foreseeing(store);       \
    }                                    \
  } while (0)
bool store_begin_foreseeing(Store *store);
void store_end_foreseeing(Store *store);
bool store_is_foreseeing(const Store *store);

/* Comes before a read whose caller cannot do without its rows, even inside FORESEE. */
void store_need(Store *store, Query query);

/*
 * Only inside FORESEE, for reads that depend on another: `lookup` has as ?1 the first value of each row of `keys`.
 * Those must differ, and a lookup's own first value is never null. The first function foresees `keys` and all those
 * lookups. The second gives what a lookup of one column finds, to serve as further keys.
 */
void store_foresee_each(Store *store, Query keys, const char *lookup);
Query store_follow(Store *store, Query keys, const char *lookup);

typedef struct Cell {
  const char *table, *column;
  int64_t seq; /* of its row */
} Cell;

/* The start of a text that is not NULL: at least `size` bytes, if it has them. The rest is never read. */
const char *store_text_head(Store *store, Cell cell, size_t size);

/* The key that the database gave to the row inserted last. */
int64_t store_last_key(Store *store);
/* The same without waiting: `*key` is set by the end of the transaction, and must last until then. */
void store_note_last_key(Store *store, int64_t *key);

/* Full-text search, over documents that the engine numbers. Words hold only letters and digits. */
typedef struct KeyRange {
  int64_t first, last;
} KeyRange;

void store_index(Store *store, int64_t key, const char *title, const char *body);
void store_unindex(Store *store, int64_t key);
/* {key, score, excerpt} of the documents with any of the words, best first. */
List *store_search(Store *store, const List *words, KeyRange range, int64_t limit);
int64_t store_count_matches(Store *store, const List *words, KeyRange range);
/* The highest keys of the documents with a word. Its cost does not grow with their number. */
List *store_latest_matches(Store *store, const char *word, KeyRange range, int64_t limit);

/*
 * For texts outside the index. Sifting keeps the rows of `sql`, whose ?1 is `parameter`, whose `content` may have any
 * of the words, even behind JSON's escapes. Scoring gives each text a real on the scale of store_search, or null.
 */
List *store_sift(Store *store, const List *words, const char *sql, const char *parameter);
List *store_score(Store *store, const List *words, const List *texts);

/* Whether another connection has committed since the last time this was asked. The first answer is true. */
bool store_changed(Store *store);

/* A descriptor that turns readable when store_changed is worth asking; -1 where the system offers none. */
int store_watch(Store *store);

/* Sleeps until store_changed would say yes, or the time is up, or a signal arrives. Returns its answer. */
bool store_wait(Store *store, int64_t milliseconds);

/* The database's own consistency check: a line of text for each problem. */
List *store_check(Store *store);

/* Writes a consistent SQLite copy, while others go on working. Replaces only an earlier copy of the same plan. */
void store_backup(Store *store, const char *path);
