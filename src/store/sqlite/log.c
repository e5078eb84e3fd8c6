/*
 * SQLite writes each page to its log in two system calls, and those are a third of a small commit's time. So during a
 * commit, the log's methods are replaced by ones that gather them.
 *
 * Only frames that do not end the transaction are ever held back (https://sqlite.org/fileformat.html#walformat). Any
 * other use of the file, such as the frame that commits, first writes them out; so nothing counts on what is held.
 */
#include "store/sqlite/log.h"

#include <string.h>

enum { FRAME_HEADER = 24, COMMIT_MARK_AT = 4, COMMIT_MARK_SIZE = 4 };

static Log *log_of(const sqlite3_file *file) {
  return (Log *)file->pMethods;
}

static int write_held(Log *log) {
  int size = log->size;
  log->size = 0;
  log->awaits_page = false;
  return size ? log->own->xWrite(log->file, log->held, size, log->offset) : SQLITE_OK;
}

static bool begins_plain_frame(const char *bytes, int size) {
  return size == FRAME_HEADER && memcmp(bytes + COMMIT_MARK_AT, "\0\0\0", COMMIT_MARK_SIZE) == 0;
}

static int write_bytes(sqlite3_file *file, const void *bytes, int size, sqlite3_int64 offset) {
  Log *log = log_of(file);
  bool is_header = begins_plain_frame(bytes, size);
  bool follows = !log->size || offset == log->offset + log->size;
  if (!follows || size > LOG_CAPACITY - log->size || !(is_header || log->awaits_page)) {
    int status = write_held(log);
    return status == SQLITE_OK ? log->own->xWrite(file, bytes, size, offset) : status;
  }
  log->offset = offset - log->size;
  memcpy(log->held + log->size, bytes, (size_t)size);
  log->size += size;
  log->awaits_page = is_header;
  return SQLITE_OK;
}

static int read_bytes(sqlite3_file *file, void *bytes, int size, sqlite3_int64 offset) {
  int status = write_held(log_of(file));
  return status == SQLITE_OK ? log_of(file)->own->xRead(file, bytes, size, offset) : status;
}

static int sync_file(sqlite3_file *file, int flags) {
  int status = write_held(log_of(file));
  return status == SQLITE_OK ? log_of(file)->own->xSync(file, flags) : status;
}

void log_gather(Log *log, sqlite3 *db) {
  log->file = NULL;
  sqlite3_file_control(db, "main", SQLITE_FCNTL_JOURNAL_POINTER, (void *)&log->file);
  log->own = log->file ? log->file->pMethods : NULL;
  if (!log->own)
    return;
  log->size = 0;
  log->awaits_page = false;
  log->methods = *log->own;
  log->methods.xWrite = write_bytes;
  log->methods.xRead = read_bytes;
  log->methods.xSync = sync_file;
  log->file->pMethods = &log->methods;
}

void log_restore(Log *log) {
  if (log->own && log->file->pMethods == &log->methods)
    log->file->pMethods = log->own;
  log->own = NULL;
}
