/*
 * Reads that travel together. A foreseen read is only noted, and leaves with the next one that must be waited for. Its
 * answer then serves the same statement with the same parameters, until a table that it names is written, a lock is
 * taken, or a transaction begins or ends. So foresight changes the number of round trips, and never a result.
 */
#include "store/foresight.h"

#include "base/call.h"
#include "base/table.h"
#include "base/text.h"

#include <string.h>

/* A statement that has been foreseen, with any parameters. */
typedef struct Source {
  struct Source *next;
  const char *sql;
  int64_t age; /* how often its answers were outdated */
} Source;

typedef struct Answer {
  const Source *source;
  int64_t age; /* its source's, when it came */
  List *rows;  /* NULL while it is only wanted */
} Answer;

typedef struct Wanted {
  Query query;
  const char *keys, *lookup; /* the two statements that it joins, if it is from store_foresee_each */
} Wanted;

typedef struct Foresight {
  int depth; /* of FORESEE */
  Source *sources;
  Table answers; /* by name_of */
  Wanted *wanted;
  size_t sent, count, capacity;
} Foresight;

static bool starts_with(const char *text, const char *prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* In letters, since a name holds no NUL; printf would cost more than all else here. */
static void add_number(Buffer *name, uint64_t number) {
  char letters[17];
  size_t size = 0;
  for (; number; number >>= 4)
    letters[size++] = (char)('a' + (number & 15));
  letters[size++] = ':';
  buffer_add_bytes(name, letters, size);
}

static const char *name_of(Query query) {
  Buffer name = {0};
  add_number(&name, (uintptr_t)query.sql);
  for (const Value *value = query.parameters; value < query.parameters + query.count; value++) {
    bool is_text = value->type == VALUE_TEXT || value->type == VALUE_JSON;
    add_number(&name, value->type);
    add_number(&name, is_text ? value->size : (uint64_t)value->integer);
    if (is_text)
      buffer_add(&name, value->text);
  }
  return name.text;
}

/* NULL unless it is wanted, or has come and still holds. */
static const Answer *find(const Foresight *foresight, Query query) {
  const Answer *answer = table_get(&foresight->answers, name_of(query));
  return answer && (!answer->rows || answer->age == answer->source->age) ? answer : NULL;
}

static const Source *source_of(Foresight *foresight, const char *sql) {
  for (const Source *source = foresight->sources; source; source = source->next)
    if (source->sql == sql)
      return source;
  Source *source = NEW(Source);
  *source = (Source){foresight->sources, sql, 0};
  foresight->sources = source;
  return source;
}

/* `by` is the statement that gives the rows. */
static List *set_answer(Foresight *foresight, Query query, const char *by, List *rows) {
  Answer *answer = NEW(Answer);
  answer->source = source_of(foresight, by);
  answer->age = answer->source->age;
  answer->rows = rows;
  table_set(&foresight->answers, name_of(query), answer);
  return rows;
}

static void want(Foresight *foresight, Wanted wanted) {
  Query *query = &wanted.query;
  if (query->count)
    query->parameters = memcpy(allocate(query->count, sizeof(Value)), query->parameters, query->count * sizeof(Value));
  foresight->wanted = make_room(foresight->wanted, foresight->count, &foresight->capacity, sizeof wanted);
  foresight->wanted[foresight->count++] = wanted;
  set_answer(foresight, *query, query->sql, NULL);
}

static const char *for_key(const char *lookup) {
  Buffer sql = {0};
  for (const char *mark = NULL; (mark = strstr(lookup, "?1")); lookup = mark + strlen("?1")) {
    buffer_add_bytes(&sql, lookup, (size_t)(mark - lookup));
    buffer_add(&sql, "sought.key");
  }
  buffer_add(&sql, lookup);
  return sql.text;
}

typedef struct Join {
  struct Join *next;
  const char *head, *keys, *lookup, *sql;
} Join;

/* With OFFSET, only a nested loop can run it. That keeps the order of both statements, and the lookup on its index. */
static const char *joined_sql(Store *store, const char *head, const char *keys, const char *lookup) {
  for (const Join *join = store->joins; join; join = join->next)
    if (join->head == head && join->keys == keys && join->lookup == lookup)
      return join->sql;
  const char *sql = format("%s FROM (%s) AS keys CROSS JOIN LATERAL (SELECT keys.*) AS sought (key)"
                           " LEFT JOIN LATERAL (%s OFFSET 0) AS found ON true",
                           head, keys, for_key(lookup));
  Join *join = arena_alloc(&store->memory, sizeof *join);
  if (!join)
    fail_out_of_memory();
  *join = (Join){store->joins, head, keys, lookup, store_lasting_sql(store, sql)};
  store->joins = join;
  return join->sql;
}

Query store_follow(Store *store, Query keys, const char *lookup) {
  keys.sql = joined_sql(store, "SELECT DISTINCT found.*", keys.sql, lookup);
  return keys;
}

#define DIVIDER "then_the_keys"

void store_foresee_each(Store *store, Query keys, const char *lookup) {
  Query joined = keys;
  joined.sql = joined_sql(store, "SELECT found.*, NULL AS " DIVIDER ", keys.*", keys.sql, lookup);
  if (find(store->foresight, joined))
    return;
  want(store->foresight, (Wanted){joined, keys.sql, lookup});
  if (!find(store->foresight, keys))
    set_answer(store->foresight, keys, joined.sql, NULL);
}

static Map *columns_of(const Map *row, size_t first, size_t count) {
  Map *part = NEW(Map);
  *part = (Map){.keys = row->keys + first, .values = row->values + first, .count = count};
  return part;
}

/* A row has the columns of the lookup, which are null if it found nothing, and then those of the keys. */
static void take_apart(Foresight *foresight, const Wanted *wanted, const List *rows) {
  const Query *joined = &wanted->query;
  List *keys = set_answer(foresight, (Query){wanted->keys, joined->parameters, joined->count}, joined->sql, list_new());
  List *found = NULL;
  const char *last = NULL;
  size_t width = 0;
  EACH(item, rows) {
    const Map *row = item->map;
    while (!same(row->keys[width], DIVIDER))
      width++;
    Query lookup = SQL(wanted->lookup, row->values[width + 1]);
    const char *name = name_of(lookup);
    if (!same(name, last)) {
      PUSH(keys, columns_of(row, width + 1, row->count - width - 1));
      found = set_answer(foresight, lookup, joined->sql, list_new());
    }
    last = name;
    if (row->values[0].type != VALUE_NULL)
      PUSH(found, columns_of(row, 0, width));
  }
}

/* One round trip, for as many of the wanted reads as go into one, and `also` unless it is NULL. Gives that one's rows.
 */
static List *fetch(Store *store, const Query *also) {
  Foresight *foresight = store->foresight;
  const Wanted *wanted = foresight->wanted + foresight->sent;
  size_t left = foresight->count - foresight->sent;
  size_t count = left < MAX_TOGETHER ? left : MAX_TOGETHER - 1;
  foresight->sent += count;
  Query queries[MAX_TOGETHER];
  List *rows[MAX_TOGETHER];
  for (size_t i = 0; i < count; i++)
    queries[i] = wanted[i].query;
  if (also)
    queries[count] = *also;
  store->driver->read_together(store, queries, count + (also != NULL), rows);
  for (size_t i = 0; i < count; i++) {
    set_answer(foresight, queries[i], queries[i].sql, rows[i]);
    if (wanted[i].lookup)
      take_apart(foresight, &wanted[i], rows[i]);
  }
  return also ? rows[count] : NULL;
}

/* The answer to a read that has been foreseen; or NULL. */
static const List *await(Store *store, Query query) {
  const Answer *answer = NULL;
  while ((answer = find(store->foresight, query)) && !answer->rows)
    fetch(store, NULL);
  return answer ? answer->rows : NULL;
}

/* Likewise, but it only takes note of a read whose answer is not there. */
static const List *peek(Foresight *foresight, Query query) {
  const Answer *answer = find(foresight, query);
  if (!answer)
    want(foresight, (Wanted){.query = query});
  return answer ? answer->rows : NULL;
}

void foresight_read(Store *store, Query query, RowTaker *take, void *context) {
  Foresight *foresight = store->foresight;
  if (!starts_with(query.sql, "SELECT ")) {
    foresight_outdate(store, query.sql);
    store->driver->query(store, query, take, context);
    return;
  }
  const List *rows = foresight->depth ? peek(foresight, query) : await(store, query);
  if (!rows && !foresight->depth && foresight->sent < foresight->count)
    rows = fetch(store, &query);
  if (rows)
    EACH(row, rows)
      take(context, row->map);
  else if (!foresight->depth)
    store->driver->query(store, query, take, context);
}

void store_need(Store *store, Query query) {
  if (store_is_foreseeing(store) && !peek(store->foresight, query))
    await(store, query);
}

/* The schema has no trigger and no cascade, so a write changes one table. "" if it is no such write. */
static const char *table_written(const char *sql) {
  static const char *const verbs[] = {"INSERT INTO ", "UPDATE ", "DELETE FROM "};
  for (size_t i = 0; sql && i < COUNT_OF(verbs); i++)
    if (starts_with(sql, verbs[i]))
      return copy_text(sql + strlen(verbs[i]), strcspn(sql + strlen(verbs[i]), " ("));
  return "";
}

void foresight_outdate(Store *store, const char *sql) {
  if (store->foresight->depth)
    fail(PDB_INTERNAL_ERROR, NULL, "a call that was only to be foreseen has tried to write");
  const char *table = table_written(sql);
  for (Source *source = store->foresight->sources; source; source = source->next)
    source->age += strstr(source->sql, table) != NULL;
}

bool store_begin_foreseeing(Store *store) {
  if (!store->driver->read_together || !store->depth)
    return false;
  if (!store->foresight)
    store->foresight = NEW(Foresight);
  store->foresight->depth++;
  return true;
}

void store_end_foreseeing(Store *store) {
  store->foresight->depth--;
}

bool store_is_foreseeing(const Store *store) {
  return store->foresight && store->foresight->depth;
}
