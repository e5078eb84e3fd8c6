/*
 * Whether the files that a connection has open are still the ones that everyone else finds. SQLite never asks: it goes
 * on committing to a file that has been removed or replaced.
 */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

typedef enum Part { MAIN_FILE, LOG_FILE, INDEX_FILE, PART_COUNT } Part; /* NAME, NAME-wal and NAME-shm */

typedef struct FileId {
  dev_t device;
  ino_t inode; /* 0 if it is not open. No other file can have this one while it is */
} FileId;

/* What every write to a file changes. */
typedef struct Looks {
  int64_t changed_ns, size;
} Looks;

typedef struct Place {
  char path[PATH_MAX]; /* of the main file; it follows a renamed folder */
  int folder;          /* a descriptor, or -1 */
  FileId parts[PART_COUNT];
  bool is_renamed;
  Looks looks;     /* of the main file, at the last look */
  bool is_touched; /* it had then changed since the log did */
  bool is_log_empty;
  struct Place *next; /* in the list of all that this process has open */
} Place;

/* What became of one of the files. */
typedef struct Loss {
  const char *verb; /* "removed" or "replaced"; NULL if all is well */
  Part part;
} Loss;

const char *part_suffix(Part part);

/* Notes which files are at `place->path` now, of those that it has not noted yet. Call it once SQLite has them open. */
void place_note(Place *place, bool has_log);

Loss place_look(Place *place);

/* Removes the log of a main file that another has replaced, unless somebody has used it since. */
void place_withdraw_log(const Place *place);

/* Moves aside a main file whose log is gone, since alone it would pass for the plan; unless somebody has used it since.
 */
void place_withdraw_main_file(const Place *place);

/* Whether another connection of this process has this main file with an index that is gone: SQLite would share that. */
bool place_has_stale_twin(const Place *place);

void place_forget(Place *place);

/* Whether this process has locks on that file, all of which closing any descriptor of it would drop. */
bool place_is_locked(const char *path);
