/* Closing a connection. The last one folds the log into the file. */
#include "base/clock.h"
#include "base/platform.h"
#include "store/sqlite/connection.h"

#include <fcntl.h>
#include <stdlib.h>
#include <time.h>

/*
 * Two that close at once would each leave the log to the other, so they take turns. Best effort: a log that stays is
 * harmless. Gives a descriptor to close afterwards, or -1.
 */
static int take_turn(const Connection *connection) {
  if (!connection->place.parts[LOG_FILE].inode || connection->loss.verb)
    return -1;
#if defined(USE_LINUX) && defined(F_OFD_SETLK) /* a second lock on the log, apart from the writers' */
  enum { WAIT_MS = 2000, FIRST_NAP_NS = 50000, LONGEST_NAP_NS = 3200000 };
  int log = open(sqlite_log_path(connection).text, O_WRONLY | O_CLOEXEC);
  struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1};
  int64_t deadline = clock_steady() + WAIT_MS;
  for (long nap = FIRST_NAP_NS; log >= 0 && fcntl(log, F_OFD_SETLK, &lock) != 0 && clock_steady() < deadline;
       nap += nap < LONGEST_NAP_NS ? nap : 0)
    nanosleep(&(struct timespec){.tv_nsec = nap}, NULL);
  return log;
#else /* anybody may lock a folder for as long as they like, so this is not worth a long wait */
  enum { WAIT_MS = 100 };
  Lock lock = {connection->place.folder < 0 ? -1 : fcntl(connection->place.folder, F_DUPFD_CLOEXEC, 0)};
  if (lock.fd >= 0)
    lock_take(&lock, WAIT_MS);
  return lock.fd;
#endif
}

void sqlite_close(Store *store) {
  Connection *connection = (Connection *)store;
  sqlite_spare_copied_file(connection);
  for (size_t i = 0; i < STATEMENT_SLOTS; i++)
    sqlite3_finalize(connection->statements[i].prepared);
  lock_close(&connection->write_lock);
  lock_close(&connection->folder_lock);
  int turn = take_turn(connection);
  sqlite3_close(connection->db);
  if (turn >= 0)
    close(turn);
  sqlite_stop_watching(connection);
  place_forget(&connection->place);
  free(connection);
}
