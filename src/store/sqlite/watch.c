/*
 * Waking other processes. A write to the log comes too early to wake on, since the commit is not visible yet; so a
 * writer touches the log's timestamps after its commit, and waiters listen for that alone.
 */
#include "base/platform.h"
#include "store/sqlite/connection.h"

#include <sys/stat.h>
#include <unistd.h>
#ifdef USE_LINUX
#include <sys/inotify.h>
#endif

void sqlite_notify(const Connection *connection) {
  futimens(connection->write_lock.fd, NULL);
}

int sqlite_watch(Store *store) {
  Connection *connection = (Connection *)store;
#ifdef USE_LINUX
  if (connection->watcher < 0 && connection->path) {
    int watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (watcher >= 0 && inotify_add_watch(watcher, sqlite_log_path(connection).text, IN_ATTRIB) >= 0)
      connection->watcher = watcher;
    else if (watcher >= 0)
      close(watcher);
  }
#endif
  return connection->watcher;
}

bool sqlite_changed(Store *store) {
  Connection *connection = (Connection *)store;
  char notices[1024];
  while (connection->watcher >= 0 && read(connection->watcher, notices, sizeof notices) > 0) {
  }
  sqlite_check_place(store);
  int64_t before = connection->data_version;
  connection->data_version = store_value(store, SQL("PRAGMA data_version")).integer;
  return connection->data_version != before;
}
