/* Keeps the HTTP server's connections few and small, which libevent 2.1 does not. */
#pragma once

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdbool.h>

typedef enum Phase {
  PHASE_CLOSED,
  PHASE_RECEIVING, /* idle, or a request is arriving */
  PHASE_SERVING,
  PHASE_STREAMING,
  PHASE_REPLYING,
  PHASE_REFUSED, /* its request was turned down before it had all come */
} Phase;

/*
 * Asked again and again as a large request arrives, with its beginning, its size so far, and that of all that are
 * arriving. To turn it down, it writes a whole reply into `refusal`.
 */
typedef void Screen(struct evbuffer *beginning, size_t received, size_t in_all, struct evbuffer *refusal);

void connections_begin(Screen *screen);

/* The stream for a connection that is being accepted, or NULL. */
struct bufferevent *connection_new(struct event_base *base);

void connection_enter(struct bufferevent *stream, Phase phase);

bool connections_are_full(void);

/* Closes some of those that have kept the server waiting longest. */
void connections_make_room(void);
