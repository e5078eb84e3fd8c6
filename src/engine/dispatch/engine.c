/* The public functions: each puts a protected call around the layers below. */
#include "engine/engine.h"

#include "engine/dispatch/run.h"
#include "store/connect/connect.h"
#include "store/copy.h"
#include "store/locate.h"
#include "store/safe.h"

/* An engine is its store: no state outlives an operation. */
static Store *store_of(pdb_engine *engine) {
  return (Store *)engine;
}

/* The arguments and results of the bodies below. */
typedef struct Errand {
  Store *store, *target, *witness;
  const char *text;
  int64_t number;
  bool flag;
  const List *names;
  List *copies;
  Map *tables;
} Errand;

static pdb_code attempt(void (*body)(void *), Errand *errand, pdb_error *error) {
  Arena arena = {0};
  call_protected(&arena, error, body, errand);
  arena_free(&arena);
  return error->code;
}

static void locate(void *context) {
  Errand *errand = context;
  errand->text = store_locate(errand->text, &errand->flag);
}

pdb_code pdb_locate(const char *given, Arena *arena, const char **location, bool *exists, pdb_error *error) {
  Errand errand = {.text = given};
  call_protected(arena, error, locate, &errand);
  *location = errand.text;
  *exists = errand.flag;
  return error->code;
}

static void open_store(void *context) {
  Errand *errand = context;
  store_open(&errand->store, errand->text, errand->flag);
}

static void load_store(void *context) {
  Errand *errand = context;
  store_load(&errand->store, errand->text);
}

static pdb_code open_by(void (*body)(void *), Errand *errand, pdb_engine **engine, pdb_error *error) {
  if (attempt(body, errand, error) == PDB_OK)
    *engine = (pdb_engine *)errand->store;
  else
    store_close(errand->store);
  return error->code;
}

pdb_code pdb_open(const char *location, bool create, pdb_engine **engine, pdb_error *error) {
  return open_by(open_store, &(Errand){.text = location, .flag = create}, engine, error);
}

pdb_code pdb_load(const char *path, pdb_engine **engine, pdb_error *error) {
  return open_by(load_store, &(Errand){.text = path}, engine, error);
}

void pdb_close(pdb_engine *engine) {
  store_close(store_of(engine));
}

static void run_operation(void *op) {
  op_run(op);
}

static void call_once(Store *store, const pdb_request *request, Arena *arena, pdb_reply *reply, pdb_error *error) {
  Op op = {.store = store, .request = request, .reply = reply};
  *reply = (pdb_reply){0};
  call_protected(arena, error, run_operation, &op);
  if (op.in_transaction) { /* it failed, or was a dry run */
    store_rollback(store);
    reply->first_event = reply->last_event = 0;
    reply->has_flows_due = false;
  }
}

pdb_code pdb_call(pdb_engine *engine, const pdb_request *request, Arena *arena, pdb_reply *reply, pdb_error *error) {
  call_once(store_of(engine), request, arena, reply, error);
  if (store_collided(store_of(engine)) && error->code != PDB_OK) /* this time it sees the id that the racer took */
    call_once(store_of(engine), request, arena, reply, error);
  return error->code;
}

static void begin(void *context) {
  Errand *errand = context;
  store_begin(errand->store, errand->flag);
}

pdb_code pdb_begin(pdb_engine *engine, bool writes, pdb_error *error) {
  return attempt(begin, &(Errand){.store = store_of(engine), .flag = writes}, error);
}

static void commit(void *context) {
  store_commit(((Errand *)context)->store);
}

pdb_code pdb_commit(pdb_engine *engine, pdb_error *error) {
  if (attempt(commit, &(Errand){.store = store_of(engine)}, error) != PDB_OK)
    pdb_rollback(engine);
  return error->code;
}

void pdb_rollback(pdb_engine *engine) {
  store_rollback(store_of(engine));
}

static void wait_for_commit(void *context) {
  Errand *errand = context;
  errand->flag = store_wait(errand->store, errand->number);
}

pdb_code pdb_wait(pdb_engine *engine, int64_t milliseconds, bool *changed, pdb_error *error) {
  Errand errand = {.store = store_of(engine), .number = milliseconds};
  attempt(wait_for_commit, &errand, error);
  *changed = errand.flag;
  return error->code;
}

int pdb_watch(pdb_engine *engine) {
  return store_watch(store_of(engine));
}

static void back_up(void *context) {
  Errand *errand = context;
  store_backup(errand->store, errand->text);
}

pdb_code pdb_backup(pdb_engine *engine, const char *path, pdb_error *error) {
  return attempt(back_up, &(Errand){.store = store_of(engine), .text = path}, error);
}

static void read_tables(void *context) {
  Errand *errand = context;
  errand->tables = store_read_tables(&errand->store, errand->text, errand->names);
}

pdb_code pdb_read_tables(const char *path, const List *names, Arena *arena, Value *tables, pdb_error *error) {
  Errand errand = {.text = path, .names = names};
  call_protected(arena, error, read_tables, &errand);
  store_close(errand.store);
  *tables = value_map(errand.tables);
  return error->code;
}

static void copy(void *context) {
  Errand *errand = context;
  errand->tables = store_copy(errand->store, errand->target);
}

pdb_code pdb_copy(pdb_engine *source, pdb_engine *target, Arena *arena, Value *rows, pdb_error *error) {
  Errand errand = {.store = store_of(source), .target = store_of(target)};
  if (!call_protected(arena, error, copy, &errand)) {
    pdb_rollback(target);
    pdb_rollback(source);
  }
  *rows = value_map(errand.tables);
  return error->code;
}

static void replace(void *context) {
  Errand *errand = context;
  errand->text = store_replace(errand->store, errand->target, errand->witness, errand->text);
}

pdb_code pdb_replace(const pdb_replacement *replacement, Arena *arena, const char **kept, pdb_error *error) {
  Errand errand = {.store = store_of(replacement->source),
                   .target = store_of(replacement->target),
                   .witness = store_of(replacement->witness),
                   .text = replacement->location};
  if (!call_protected(arena, error, replace, &errand)) {
    pdb_rollback(replacement->target);
    pdb_rollback(replacement->source);
  }
  *kept = errand.text;
  return error->code;
}

static void keep(void *context) {
  Errand *errand = context;
  errand->text = safe_keep(errand->store, errand->text, "snapshot", "");
}

pdb_code pdb_keep(pdb_engine *engine, const char *location, Arena *arena, const char **path, pdb_error *error) {
  Errand errand = {.store = store_of(engine), .text = location};
  call_protected(arena, error, keep, &errand);
  *path = errand.text;
  return error->code;
}

static void list_safe(void *context) {
  Errand *errand = context;
  errand->copies = safe_list(errand->text);
}

pdb_code pdb_list_safe(const char *location, Arena *arena, Value *copies, pdb_error *error) {
  Errand errand = {.text = location};
  call_protected(arena, error, list_safe, &errand);
  *copies = value_list(errand.copies);
  return error->code;
}

static void check_place(void *context) {
  Errand *errand = context;
  errand->text = store_check_place(errand->store);
}

pdb_code pdb_check_place(pdb_engine *engine, const char **moved_to, pdb_error *error) {
  Errand errand = {.store = store_of(engine)};
  attempt(check_place, &errand, error);
  *moved_to = errand.text;
  return error->code;
}

bool pdb_is_open_file(const char *path) {
  return store_is_open_file(path);
}
