/*
 * libevent tells nobody when it closes a connection that has made no request. So a connection is known by its
 * descriptor, and by its peer's address, which shows whether the descriptor is still the same one.
 */
#include "host/server/connections.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <time.h>

enum {
  MAX_CONNECTIONS = 4096,
  SPARE_DESCRIPTORS = 64, /* for the database and the workers */
  FIRST_SCREENING = 16 * 1024,
  SCREENING_STEP = 1024 * 1024,
  MAX_BEGINNING = 96 * 1024,
  MAX_AHEAD = 256 * 1024, /* what a client may send before it has taken its last reply */
  PATIENCE_SECONDS = 2,
  SHARE_TO_CLOSE = 8,
};

typedef struct Connection {
  Phase phase;
  time_t since; /* when it entered that phase, or last passed a screening */
  struct sockaddr_storage peer;
  struct evbuffer *beginning; /* of the request that is arriving, until its head is whole */
  size_t received, next_screening;
} Connection;

static Connection *connections; /* by descriptor */
static int capacity;
static int count; /* it may include some that have closed */
static int limit = MAX_CONNECTIONS;
static Screen *screen;

static time_t steady_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec;
}

static bool peer_of(int descriptor, struct sockaddr_storage *peer) {
  memset(peer, 0, sizeof *peer);
  return getpeername(descriptor, (struct sockaddr *)peer, &(socklen_t){sizeof *peer}) == 0;
}

static void enter(Connection *connection, Phase phase) {
  count += (phase != PHASE_CLOSED) - (connection->phase != PHASE_CLOSED);
  if (connection->beginning)
    evbuffer_free(connection->beginning);
  *connection = (Connection){
      .phase = phase, .since = steady_seconds(), .peer = connection->peer, .next_screening = FIRST_SCREENING};
}

static void forget_if_closed(int descriptor) {
  Connection *connection = &connections[descriptor];
  struct sockaddr_storage peer;
  if (connection->phase == PHASE_CLOSED)
    return;
  if (!peer_of(descriptor, &peer) || memcmp(&peer, &connection->peer, sizeof peer) != 0)
    enter(connection, PHASE_CLOSED);
}

/* libevent then finds it ended, and frees it. */
static void hang_up(int descriptor) {
  shutdown(descriptor, SHUT_RDWR);
  enter(&connections[descriptor], PHASE_CLOSED);
}

static size_t received_in_all(void) {
  size_t total = 0;
  for (int descriptor = 0; descriptor < capacity; descriptor++) {
    if (connections[descriptor].received)
      forget_if_closed(descriptor);
    total += connections[descriptor].received;
  }
  return total;
}

static void keep_beginning(Connection *connection, struct evbuffer *input, size_t added) {
  if (!connection->beginning)
    connection->beginning = evbuffer_new();
  struct evbuffer *kept = connection->beginning;
  if (!kept || connection->received >= MAX_BEGINNING || evbuffer_search(kept, "\n\r\n", 3, NULL).pos >= 0)
    return;
  struct evbuffer_ptr from;
  struct evbuffer_iovec space;
  if (evbuffer_ptr_set(input, &from, evbuffer_get_length(input) - added, EVBUFFER_PTR_SET) != 0 ||
      evbuffer_reserve_space(kept, (ev_ssize_t)added, &space, 1) != 1)
    return;
  evbuffer_copyout_from(input, &from, space.iov_base, added);
  space.iov_len = added;
  evbuffer_commit_space(kept, &space, 1);
}

/* A refused client is still listened to, or one that reads only after it has sent everything would miss the reason. */
static void submit_to_screening(int descriptor) {
  Connection *connection = &connections[descriptor];
  size_t in_all = received_in_all();
  struct evbuffer *refusal = connection->beginning ? evbuffer_new() : NULL;
  if (!refusal) {
    hang_up(descriptor);
    return;
  }
  size_t received = connection->received;
  screen(connection->beginning, received, in_all, refusal);
  connection->since = steady_seconds();
  connection->next_screening = received + (received < SCREENING_STEP ? received : SCREENING_STEP);
  if (evbuffer_get_length(refusal)) {
    evbuffer_write(refusal, descriptor);
    shutdown(descriptor, SHUT_WR);
    enter(connection, PHASE_REFUSED);
  }
  evbuffer_free(refusal);
}

/* The last `added` bytes of the stream's input are new, and libevent has not seen them yet. */
static void take_in(struct bufferevent *stream, size_t added) {
  int descriptor = bufferevent_getfd(stream);
  Connection *connection = &connections[descriptor];
  struct evbuffer *input = bufferevent_get_input(stream);
  if (connection->phase == PHASE_RECEIVING) {
    keep_beginning(connection, input, added);
    connection->received += added;
    if (connection->received >= connection->next_screening)
      submit_to_screening(descriptor);
  } else if (evbuffer_get_length(input) > MAX_AHEAD) {
    hang_up(descriptor);
  }
  if (connection->phase == PHASE_CLOSED || connection->phase == PHASE_STREAMING || connection->phase == PHASE_REFUSED)
    evbuffer_drain(input, evbuffer_get_length(input));
}

static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *stream) {
  (void)input;
  if (change->n_added)
    take_in(stream, change->n_added);
}

void connection_enter(struct bufferevent *stream, Phase phase) {
  int descriptor = bufferevent_getfd(stream);
  if (descriptor < 0 || descriptor >= capacity)
    return;
  enter(&connections[descriptor], phase);
  size_t ahead = evbuffer_get_length(bufferevent_get_input(stream));
  if (phase == PHASE_RECEIVING && ahead) { /* it is screened with its next bytes: the last reply is still being ended */
    keep_beginning(&connections[descriptor], bufferevent_get_input(stream), ahead);
    connections[descriptor].received = ahead;
  }
}

static bool make_place(int descriptor) {
  if (descriptor < capacity)
    return true;
  int larger = 2 * (descriptor + 1);
  Connection *moved = realloc(connections, (size_t)larger * sizeof *moved);
  if (!moved)
    return false;
  memset(moved + capacity, 0, (size_t)(larger - capacity) * sizeof *moved);
  connections = moved;
  capacity = larger;
  return true;
}

static void enrol(evutil_socket_t unused, short what, void *stream) {
  (void)unused, (void)what;
  int descriptor = bufferevent_getfd(stream);
  count--;
  if (descriptor >= 0 && make_place(descriptor) && peer_of(descriptor, &connections[descriptor].peer) &&
      evbuffer_add_cb(bufferevent_get_input(stream), on_input, stream))
    connection_enter(stream, PHASE_RECEIVING);
  else
    shutdown(descriptor, SHUT_RDWR);
  bufferevent_decref(stream);
}

/* The stream gets its descriptor only after this returns, so it is enrolled a moment later. */
struct bufferevent *connection_new(struct event_base *base) {
  struct bufferevent *stream = bufferevent_socket_new(base, -1, 0);
  if (stream && event_base_once(base, -1, EV_TIMEOUT, enrol, stream, NULL) == 0) {
    bufferevent_incref(stream);
    count++;
  }
  return stream;
}

bool connections_are_full(void) {
  if (count >= limit)
    for (int descriptor = 0; descriptor < capacity; descriptor++)
      forget_if_closed(descriptor);
  return count >= limit;
}

/* -1 if the server has been waiting long for none. */
static int slowest(void) {
  int found = -1;
  time_t earliest = steady_seconds() - PATIENCE_SECONDS + 1;
  for (int descriptor = 0; descriptor < capacity; descriptor++) {
    const Connection *connection = &connections[descriptor];
    Phase phase = connection->phase;
    if (phase != PHASE_CLOSED && phase != PHASE_SERVING && phase != PHASE_STREAMING && connection->since < earliest) {
      found = descriptor;
      earliest = connection->since;
    }
  }
  return found;
}

void connections_make_room(void) {
  if (!connections_are_full())
    return;
  for (int left = 1 + limit / SHARE_TO_CLOSE, descriptor = 0; left > 0 && (descriptor = slowest()) >= 0; left--)
    hang_up(descriptor);
}

void connections_begin(Screen *screening) {
  screen = screening;
  struct rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur >= MAX_CONNECTIONS + SPARE_DESCRIPTORS)
    return;
  int allowed = (int)files.rlim_cur;
  limit = allowed > 2 * SPARE_DESCRIPTORS ? allowed - SPARE_DESCRIPTORS : allowed / 2;
}
