/* plandb.native.http: libevent's HTTP server. Every request must end in reply, finish or drop. */
#include "host/server/connections.h"
#include "host/server/server.h"

#include <ctype.h>
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>
#include <event2/listener.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>

#define REQUEST "plandb.request"

enum {
  MAX_HEADERS = 64 * 1024,
  MAX_BODY = 64 * 1024 * 1024, /* above our own limit, so that a body somewhat too large gets our own error */
  STREAM_BUFFER = 128 * 1024,
  IDLE_SECONDS = 30,
  BACKLOG = 1024,
  ACCEPT_PAUSE_US = 100 * 1000,
};

static struct evhttp *server;
static struct evhttp_bound_socket *listening;

/* The user value is what to call if the client leaves. Until it ends, the registry holds it under its own address. */
typedef struct Request {
  struct evhttp_request *request; /* NULL once it has ended */
  struct event *hang_up;
} Request;

static struct evhttp_connection *connection_of(const Request *request) {
  return request->request ? evhttp_request_get_connection(request->request) : NULL;
}

static void enter_phase(struct evhttp_request *request, Phase phase) {
  struct evhttp_connection *connection = evhttp_request_get_connection(request);
  if (connection)
    connection_enter(evhttp_connection_get_bufferevent(connection), phase);
}

static void stop_watching(Request *request) {
  if (request->hang_up)
    event_free(request->hang_up);
  request->hang_up = NULL;
}

/* Lets go of libevent's request, which the caller then ends. */
static struct evhttp_request *release(lua_State *L, Request *request) {
  struct evhttp_request *inner = request->request;
  if (connection_of(request)) {
    evhttp_connection_set_closecb(connection_of(request), NULL, NULL);
    enter_phase(inner, PHASE_REPLYING);
  }
  stop_watching(request);
  request->request = NULL;
  lua_pushnil(L);
  lua_rawsetp(L, LUA_REGISTRYINDEX, request);
  return inner;
}

static void tell_of_leaving(void *request) {
  lua_State *L = loop_thread();
  int top = lua_gettop(L);
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, request) != LUA_TNIL && lua_getiuservalue(L, -1, 1) == LUA_TFUNCTION)
    loop_call(L, 0);
  lua_settop(L, top);
}

/* libevent has detached an unanswered request by now, and leaves it for us to end. */
static void on_closed(struct evhttp_connection *connection, void *request) {
  (void)connection;
  stop_watching(request);
  tell_of_leaving(request);
}

/* libevent does not read while a request is unanswered, so it would not notice that the client has gone. */
static void on_readable(evutil_socket_t descriptor, short what, void *request) {
  (void)what;
  ssize_t size = recv(descriptor, &(char){0}, 1, MSG_PEEK);
  if (size < 0 && (errno == EAGAIN || errno == EINTR))
    return;
  stop_watching(request);
  if (size <= 0)
    tell_of_leaving(request);
}

static const char *method_name(enum evhttp_cmd_type method) {
  static const char *const names[] = {"GET", "POST", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE", "CONNECT", "PATCH"};
  for (unsigned bit = 0; bit < sizeof names / sizeof *names; bit++)
    if ((unsigned)method == 1U << bit)
      return names[bit];
  return "UNKNOWN";
}

/* By their names in lower case. Repeated ones are joined with commas. */
static void push_headers(lua_State *L, const struct evkeyvalq *headers) {
  lua_newtable(L);
  for (const struct evkeyval *header = headers->tqh_first; header; header = header->next.tqe_next) {
    luaL_Buffer name;
    luaL_buffinit(L, &name);
    for (const char *at = header->key; *at; at++)
      luaL_addchar(&name, (char)tolower((unsigned char)*at));
    luaL_pushresult(&name);
    lua_pushvalue(L, -1);
    bool is_repeat = lua_rawget(L, -3) != LUA_TNIL;
    lua_pushfstring(L, "%s%s%s", is_repeat ? lua_tostring(L, -1) : "", is_repeat ? ", " : "", header->value);
    lua_remove(L, -2);
    lua_rawset(L, -3);
  }
}

/* Calls handler(request, method, target, headers, body), where the handler is the registry's entry for `server`. */
static int hand_over(lua_State *L) {
  struct evhttp_request *inner = lua_touserdata(L, 1);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &server);
  Request *request = lua_newuserdatauv(L, sizeof *request, 1);
  *request = (Request){.request = inner};
  luaL_setmetatable(L, REQUEST);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, request);
  evhttp_connection_set_closecb(connection_of(request), on_closed, request);

  lua_pushstring(L, method_name(evhttp_request_get_command(inner)));
  lua_pushstring(L, evhttp_request_get_uri(inner));
  push_headers(L, evhttp_request_get_input_headers(inner));
  struct evbuffer *body = evhttp_request_get_input_buffer(inner);
  size_t size = evbuffer_get_length(body);
  luaL_Buffer copy;
  evbuffer_remove(body, luaL_buffinitsize(L, &copy, size), size);
  luaL_pushresultsize(&copy, size);
  lua_call(L, 5, 0);
  return 0;
}

static void on_replied(struct evhttp_request *request, void *context) {
  (void)context;
  enter_phase(request, PHASE_RECEIVING);
}

static void on_request(struct evhttp_request *request, void *context) {
  (void)context;
  enter_phase(request, PHASE_SERVING);
  evhttp_request_set_on_complete_cb(request, on_replied, NULL);
  lua_pushcfunction(loop_thread(), hand_over);
  lua_pushlightuserdata(loop_thread(), request);
  loop_call(loop_thread(), 1);
}

/* Calls screen(beginning, received, in_all) -> refusal, where the screen is the registry's entry for `listening`. */
static int ask_screen(lua_State *L) {
  struct evbuffer *beginning = lua_touserdata(L, 1);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &listening);
  lua_pushlstring(L, (const char *)evbuffer_pullup(beginning, -1), evbuffer_get_length(beginning));
  lua_pushvalue(L, 2);
  lua_pushvalue(L, 3);
  lua_call(L, 3, 1);
  size_t size = 0;
  const char *refusal = luaL_optlstring(L, -1, "", &size);
  evbuffer_add(lua_touserdata(L, 4), refusal, size);
  return 0;
}

static void screen(struct evbuffer *beginning, size_t received, size_t in_all, struct evbuffer *refusal) {
  lua_State *L = loop_thread();
  lua_pushcfunction(L, ask_screen);
  lua_pushlightuserdata(L, beginning);
  lua_pushinteger(L, (lua_Integer)received);
  lua_pushinteger(L, (lua_Integer)in_all);
  lua_pushlightuserdata(L, refusal);
  loop_call(L, 4);
}

static Request *check_request(lua_State *L) {
  return luaL_checkudata(L, 1, REQUEST);
}

/* The status is argument 2, and the headers are argument 3. */
static int add_headers(lua_State *L, struct evhttp_request *request) {
  int status = (int)luaL_checkinteger(L, 2);
  luaL_checktype(L, 3, LUA_TTABLE);
  for (lua_pushnil(L); lua_next(L, 3); lua_pop(L, 1))
    evhttp_add_header(evhttp_request_get_output_headers(request), luaL_checkstring(L, -2), luaL_checkstring(L, -1));
  return status;
}

/* request:reply(status, headers, body) */
static int reply(lua_State *L) {
  Request *request = check_request(L);
  size_t size = 0;
  const char *body = luaL_optlstring(L, 4, "", &size);
  if (!request->request)
    return 0;
  int status = add_headers(L, request->request);
  if (evhttp_request_get_command(request->request) != EVHTTP_REQ_HEAD)
    evbuffer_add(evhttp_request_get_output_buffer(request->request), body, size);
  evhttp_send_reply(release(L, request), status, NULL, NULL);
  return 0;
}

/* request:start(status, headers): the beginning of a stream */
static int start(lua_State *L) {
  Request *request = check_request(L);
  if (connection_of(request)) {
    enter_phase(request->request, PHASE_STREAMING);
    evhttp_send_reply_start(request->request, add_headers(L, request->request), NULL);
    struct bufferevent *stream = evhttp_connection_get_bufferevent(connection_of(request));
    bufferevent_set_timeouts(stream, NULL, &(struct timeval){IDLE_SECONDS, 0});
    /* Left alone, the kernel would hold megabytes for a client that does not read, and hide it from us. */
    setsockopt(bufferevent_getfd(stream), SOL_SOCKET, SO_SNDBUF, &(int){STREAM_BUFFER}, sizeof(int));
  }
  return 0;
}

/* request:send(bytes) -> how many bytes the client has yet to take; nothing if it has gone */
static int send_chunk(lua_State *L) {
  Request *request = check_request(L);
  size_t size = 0;
  const char *bytes = luaL_optlstring(L, 2, "", &size);
  if (!connection_of(request))
    return 0;
  struct evbuffer *chunk = size ? evbuffer_new() : NULL;
  if (chunk) {
    evbuffer_add(chunk, bytes, size);
    evhttp_send_reply_chunk(request->request, chunk);
    evbuffer_free(chunk);
  }
  lua_pushinteger(L, (lua_Integer)evbuffer_get_length(
                         bufferevent_get_output(evhttp_connection_get_bufferevent(connection_of(request)))));
  return 1;
}

/* request:finish(): the end of a stream */
static int finish(lua_State *L) {
  Request *request = check_request(L);
  if (request->request)
    evhttp_send_reply_end(release(L, request));
  return 0;
}

/* request:drop(): closes its connection */
static int drop(lua_State *L) {
  Request *request = check_request(L);
  struct evhttp_connection *connection = connection_of(request);
  struct evhttp_request *inner = release(L, request);
  if (connection)
    evhttp_connection_free(connection);
  else if (inner)
    evhttp_request_free(inner);
  return 0;
}

/* request:on_leave(callback): for one that stays unanswered for long. The request must still be ended. */
static int on_leave(lua_State *L) {
  Request *request = check_request(L);
  luaL_checktype(L, 2, LUA_TFUNCTION);
  lua_pushvalue(L, 2);
  lua_setiuservalue(L, 1, 1);
  if (!connection_of(request)) {
    lua_pushvalue(L, 2);
    lua_call(L, 0, 0);
  } else if (!request->hang_up) {
    struct bufferevent *stream = evhttp_connection_get_bufferevent(connection_of(request));
    bufferevent_set_timeouts(stream, NULL, &(struct timeval){IDLE_SECONDS, 0});
    request->hang_up = event_new(loop_base(L), bufferevent_getfd(stream), EV_READ | EV_PERSIST, on_readable, request);
    if (request->hang_up)
      event_add(request->hang_up, NULL);
  }
  return 0;
}

static void pause_accepting(struct evconnlistener *listener, void *context);

static void resume_accepting(evutil_socket_t descriptor, short what, void *context) {
  (void)descriptor, (void)what, (void)context;
  if (!listening)
    return;
  connections_make_room();
  if (connections_are_full())
    pause_accepting(evhttp_bound_socket_get_listener(listening), NULL);
  else
    evconnlistener_enable(evhttp_bound_socket_get_listener(listening));
}

/* Out of descriptors, the listener stays readable, and the loop would spin. */
static void pause_accepting(struct evconnlistener *listener, void *context) {
  (void)context;
  evconnlistener_disable(listener);
  event_base_once(evconnlistener_get_base(listener), -1, EV_TIMEOUT, resume_accepting, NULL,
                  &(struct timeval){0, ACCEPT_PAUSE_US});
}

static struct bufferevent *on_connection(struct event_base *base, void *context) {
  struct bufferevent *stream = connection_new(base);
  if (connections_are_full())
    pause_accepting(evhttp_bound_socket_get_listener(listening), context);
  return stream;
}

static bool is_loopback(const struct sockaddr *address) {
  if (address->sa_family == AF_INET6)
    return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
  return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static bool resolve(lua_State *L, const char *host, const char *port, struct sockaddr_storage *address,
                    socklen_t *size) {
  struct addrinfo *found = NULL;
  int problem =
      getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, &found);
  if (problem) {
    lua_pushnil(L);
    lua_pushstring(L, gai_strerror(problem));
    return false;
  }
  *size = found->ai_addrlen;
  memcpy(address, found->ai_addr, *size);
  freeaddrinfo(found);
  return true;
}

/* address(host) -> its numeric address, and whether only this machine can reach it | nil, why not */
static int address_of(lua_State *L) {
  struct sockaddr_storage address;
  socklen_t size = 0;
  char numeric[NI_MAXHOST] = "";
  if (!resolve(L, luaL_checkstring(L, 1), "0", &address, &size))
    return 2;
  getnameinfo((struct sockaddr *)&address, size, numeric, sizeof numeric, NULL, 0, NI_NUMERICHOST);
  lua_pushstring(L, numeric);
  lua_pushboolean(L, is_loopback((struct sockaddr *)&address));
  return 2;
}

static void configure(struct evhttp *http) {
  evhttp_set_allowed_methods(http, 0xffff);
  evhttp_set_default_content_type(http, NULL);
  evhttp_set_max_headers_size(http, MAX_HEADERS);
  evhttp_set_max_body_size(http, MAX_BODY);
  evhttp_set_flags(http, EVHTTP_SERVER_LINGERING_CLOSE); /* so that a client still sending can read its error */
  evhttp_set_timeout(http, IDLE_SECONDS);
  evhttp_set_gencb(http, on_request, NULL);
  evhttp_set_bevcb(http, on_connection, NULL);
  connections_begin(screen);
}

/* listen(address, port, handler, screen) -> the port, which for 0 the system chooses | nil, why not */
static int listen_on(lua_State *L) {
  struct sockaddr_storage address;
  socklen_t size = 0;
  luaL_checktype(L, 3, LUA_TFUNCTION);
  luaL_checktype(L, 4, LUA_TFUNCTION);
  if (!resolve(L, luaL_checkstring(L, 1), luaL_checkstring(L, 2), &address, &size))
    return 2;
  lua_pushvalue(L, 3);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &server);
  lua_pushvalue(L, 4);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &listening);
  server = evhttp_new(loop_base(L));
  unsigned flags = LEV_OPT_REUSEABLE | LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC;
  struct evconnlistener *listener =
      server ? evconnlistener_new_bind(loop_base(L), NULL, NULL, flags, BACKLOG, (struct sockaddr *)&address, (int)size)
             : NULL;
  if (!listener)
    return luaL_fileresult(L, 0, NULL);
  configure(server);
  listening = evhttp_bind_listener(server, listener);
  evconnlistener_set_error_cb(listener, pause_accepting);

  int descriptor = evconnlistener_get_fd(listener);
  setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)); /* which connections inherit */
  char port[NI_MAXSERV] = "";
  getsockname(descriptor, (struct sockaddr *)&address, &size);
  getnameinfo((struct sockaddr *)&address, size, NULL, 0, port, sizeof port, NI_NUMERICSERV);
  lua_stringtonumber(L, port);
  return 1;
}

/* stop_listening(): requests under way go on */
static int stop_listening(lua_State *L) {
  (void)L;
  if (listening)
    evhttp_del_accept_socket(server, listening);
  listening = NULL;
  return 0;
}

int open_http_module(lua_State *L) {
  static const luaL_Reg methods[] = {{"reply", reply}, {"start", start},       {"send", send_chunk}, {"finish", finish},
                                     {"drop", drop},   {"on_leave", on_leave}, {NULL, NULL}};
  static const luaL_Reg functions[] = {
      {"address", address_of}, {"listen", listen_on}, {"stop_listening", stop_listening}, {NULL, NULL}};
  luaL_newmetatable(L, REQUEST);
  luaL_newlib(L, methods);
  lua_setfield(L, -2, "__index");
  luaL_newlib(L, functions);
  return 1;
}
