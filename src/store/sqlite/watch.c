/*
 * Waking other processes. A write to the log comes too early to wake on, since the commit is not visible yet; so a
 * writer touches the log's timestamps after its commit, and waiters listen for that alone.
 */
#include "base/platform.h"
#include "store/sqlite/connection.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#if defined(USE_LINUX)

#include <sys/inotify.h>

static bool start_watching(Connection *connection) {
  connection->watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
  return connection->watcher >= 0 &&
         inotify_add_watch(connection->watcher, sqlite_log_path(connection).text, IN_ATTRIB) >= 0;
}

static void drop_notices(int watcher) {
  char notices[1024];
  while (read(watcher, notices, sizeof notices) > 0) {
  }
}

#elif defined(USE_MACOS)

#include <sys/event.h>

/* Through a descriptor of its own, since the write lock's is given away when a wait for that lock times out. */
static bool start_watching(Connection *connection) {
  connection->watched = open(sqlite_log_path(connection).text, O_EVTONLY | O_CLOEXEC);
  connection->watcher = connection->watched < 0 ? -1 : kqueue();
  struct kevent touch;
  EV_SET(&touch, (uintptr_t)connection->watched, EVFILT_VNODE, EV_ADD | EV_CLEAR, NOTE_ATTRIB, 0, NULL);
  return connection->watcher >= 0 && fcntl(connection->watcher, F_SETFD, FD_CLOEXEC) == 0 &&
         kevent(connection->watcher, &touch, 1, NULL, 0, NULL) == 0;
}

/* kqueue folds them into one. */
static void drop_notices(int watcher) {
  kevent(watcher, NULL, 0, &(struct kevent){0}, 1, &(struct timespec){0});
}

#else

static bool start_watching(Connection *connection) {
  (void)connection;
  return false;
}

static void drop_notices(int watcher) {
  (void)watcher;
}

#endif

void sqlite_notify(const Connection *connection) {
  futimens(connection->write_lock.fd, NULL);
}

void sqlite_stop_watching(Connection *connection) {
  if (connection->watcher >= 0)
    close(connection->watcher);
  if (connection->watched >= 0)
    close(connection->watched);
  connection->watcher = connection->watched = -1;
}

int sqlite_watch(Store *store) {
  Connection *connection = (Connection *)store;
  if (connection->watcher < 0 && connection->path && !start_watching(connection))
    sqlite_stop_watching(connection);
  return connection->watcher;
}

bool sqlite_changed(Store *store) {
  Connection *connection = (Connection *)store;
  if (connection->watcher >= 0)
    drop_notices(connection->watcher);
  sqlite_check_place(store);
  int64_t before = connection->data_version;
  connection->data_version = store_value(store, SQL("PRAGMA data_version")).integer;
  return connection->data_version != before;
}
