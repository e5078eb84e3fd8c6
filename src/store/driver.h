/* What a kind of database provides to store.c. */
#pragma once

#include "store/store.h"

enum { MAX_COLUMNS = 64 };

typedef struct SearchDriver {
  void (*add)(Store *store, int64_t key, const char *title, const char *body);
  void (*drop)(Store *store, int64_t key);
  List *(*best)(Store *store, const List *words, KeyRange range, int64_t limit);
  int64_t (*count)(Store *store, const List *words, KeyRange range);
  List *(*latest)(Store *store, const char *word, KeyRange range, int64_t limit);
} SearchDriver;

typedef struct Driver {
  /* Runs a statement, handing its rows to `take` unless that is NULL. Returns the number of rows changed. */
  int64_t (*query)(Store *store, Query query, RowTaker *take, void *context);
  void (*begin)(Store *store, bool writes);
  void (*commit)(Store *store);
  void (*rollback)(Store *store); /* never fails */
  int64_t (*now)(Store *store);
  int64_t (*last_key)(Store *store);
  bool (*changed)(Store *store);
  int (*watch)(Store *store);
  List *(*check)(Store *store);
  void (*backup)(Store *store, const char *path);
  void (*close)(Store *store); /* never fails */
  const SearchDriver *search;
} Driver;

/* A driver's own struct begins with this. */
struct Store {
  const Driver *driver;
  int depth;   /* of open transactions */
  bool writes; /* whether the outermost one may write */
  bool lost;   /* the database dropped the outermost one by itself, so nothing inside it may go on */
};
