/* What a kind of database provides to store.c. */
#pragma once

#include "base/arena.h"
#include "store/store.h"

enum {
  MAX_COLUMNS = 80,
  STATEMENT_SLOTS = 512, /* in a driver's cache; well above the number of statements in the program */
  MAX_TOGETHER = 100,    /* reads in one round trip */
  SHORTEST_PREFIX = 3,   /* a searched word this long also finds longer words */
};

/* Where to begin looking for a statement in such a cache. */
static inline size_t statement_slot(const char *sql) {
  return (uintptr_t)sql / 8 % STATEMENT_SLOTS;
}

/* How long to wait for another writer: PLANDB_BUSY_TIMEOUT. */
int store_busy_milliseconds(void);

/* Adds a copy of each row to a List. */
RowTaker store_keep_row;

typedef struct SearchDriver {
  List *(*best)(Store *store, const List *words, KeyRange range, int64_t limit);
  int64_t (*count)(Store *store, const List *words, KeyRange range);
  List *(*latest)(Store *store, const char *word, KeyRange range, int64_t limit);
  List *(*sift)(Store *store, const List *words, const char *sql, const char *parameter);
  List *(*score)(Store *store, const List *words, const List *texts);
} SearchDriver;

typedef struct Driver {
  /* Runs a statement, handing its rows to `take` unless that is NULL. Returns the number of rows changed. */
  int64_t (*query)(Store *store, Query query, RowTaker *take, void *context);
  /* These five may be NULL, for a driver that runs each statement at once and has one writer at a time. */
  void (*queue)(Store *store, Query query);
  void (*queue_last_key)(Store *store, int64_t *key);
  void (*read_together)(Store *store, const Query *queries, size_t count, List **rows); /* a List of Maps for each */
  void (*abandon)(Store *store); /* forgets the errors of what was queued; never fails */
  void (*lock)(Store *store, const char *name);
  void (*shrink_cache)(Store *store); /* may be NULL, for a driver with none */
  /* These two may be NULL, for a database that cannot be moved. */
  void (*check_place)(Store *store);
  const char *(*moved_to)(Store *store);
  void (*begin)(Store *store, bool writes);
  void (*commit)(Store *store);
  void (*rollback)(Store *store); /* never fails */
  int64_t (*now)(Store *store);
  int64_t (*last_key)(Store *store);
  const char *(*text_head)(Store *store, Cell cell, size_t size);
  bool (*changed)(Store *store);
  int (*watch)(Store *store);
  List *(*check)(Store *store);
  void (*backup)(Store *store, const char *path);
  /* A message's key is never used again, even after the message is gone: so a copy must carry the highest so far. */
  int64_t (*last_message_key)(Store *store);
  void (*finish_copy)(Store *store, int64_t last_message_key);
  void (*close)(Store *store); /* never fails */
  const SearchDriver *search;
} Driver;

/* A driver's own struct begins with this. */
struct Store {
  const Driver *driver;
  int depth;   /* of open transactions */
  bool writes; /* whether the outermost one may write */
  bool lost;   /* the database dropped the outermost one by itself, so nothing inside it may go on */
  bool collided;
  bool is_rescued; /* its database went away, and a caller has been told where the content is */
  Arena memory;    /* for what lasts as long as the connection */
  struct LastingSql *lasting_sql;
  struct Join *joins;
  struct Foresight *foresight; /* in the arena of the call that began the innermost transaction */
};
