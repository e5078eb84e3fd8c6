#include "engine/core/ids.h"

#include "base/clock.h"
#include "engine/core/projects.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#ifdef __APPLE__ /* POSIX has getentropy in unistd.h */
#include <sys/random.h>
#endif

enum { ID_LIMIT = 128, SHORTEST = 4, TRIES_PER_LENGTH = 2, SUGGESTIONS = 3, SUGGESTED_TITLE_BYTES = 80 };

/* splitmix64. Ids need to be spread out, not secret. */
static uint64_t next_random(Op *op) {
  if (!op->random && getentropy(&op->random, sizeof op->random) != 0)
    op->random = (uint64_t)clock_wall() * (uint64_t)getpid();
  uint64_t bits = op->random += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

const char *id_new(Op *op, const char *prefix, const char *taken) {
  static const char alphabet[] = "abcdefghijklmnopqrstuvwxyz0123456789";
  /* Repeated collisions are the sign that a length is crowded. */
  for (size_t tries = 0;; tries++) {
    size_t start = strlen(prefix);
    size_t end = start + SHORTEST + tries / TRIES_PER_LENGTH;
    char *id = memcpy(allocate(end + 1, 1), prefix, start);
    for (size_t i = start; i < end; i++)
      id[i] = alphabet[next_random(op) % (sizeof alphabet - 1)];
    /* Nor may it read as "t-" left off a missing value. */
    if (!same(id + start, "null") && !same(id + start, "none") && !store_row(op->store, SQL(taken, id)))
      return id;
  }
}

static bool is_well_formed(const char *id, const char *punctuation) {
  bool valid = isalnum((unsigned char)*id) || *id == '_';
  for (const char *at = id; *at; at++)
    valid = valid && (isalnum((unsigned char)*at) || strchr(punctuation, *at));
  return valid && !same(id, "t-");
}

bool id_is_valid(const char *id) {
  return is_well_formed(id, "-_.") && strlen(id) <= ID_LIMIT;
}

void id_check(const char *id, bool allow_dots) {
  const char *punctuation = allow_dots ? "-_." : "-_";
  if (!is_well_formed(id, punctuation))
    fail(PDB_BAD_REQUEST, format("use letters, digits and %s, starting with a letter or digit", punctuation),
         "'%s' cannot be a task id", id);
  if (strlen(id) > ID_LIMIT)
    fail(PDB_LIMIT, "choose a shorter one", "a task id has at most %d characters", ID_LIMIT);
}

/* As an id would spell it, between dashes: "Build the API" gives "-build-the-api-". */
static const char *slug_of(const char *text) {
  Buffer slug = {0};
  buffer_add(&slug, "-");
  for (const char *at = format("%s ", text); *at; at++) {
    bool in_word = (unsigned char)*at >= 0x80 || isalnum((unsigned char)*at);
    if (in_word || slug.text[slug.size - 1] != '-')
      buffer_add_bytes(&slug, (char[]){(char)(in_word ? tolower((unsigned char)*at) : '-')}, 1);
  }
  return slug.text;
}

static size_t distance_to(const char *wrong, const Map *row) {
  const char *id = map_text(row, "id");
  const char *title = map_text(row, "title");
  if (title && strcasecmp(wrong, title) == 0)
    return 0;
  size_t whole = text_distance(wrong, id);
  size_t bare = id[0] && id[1] == '-' ? text_distance(wrong, id + 2) : whole;
  return whole < bare ? whole : bare;
}

static const char *did_you_mean(const List *rows) {
  Buffer names = {0};
  EACH(row, rows) {
    const char *title = map_text(row->map, "title");
    buffer_join(&names, " or ", map_text(row->map, "id"));
    buffer_add(&names, title ? format(" (%s)", text_cut(title, SUGGESTED_TITLE_BYTES)) : "");
  }
  return names.size ? format("did you mean %s?", names.text) : NULL;
}

/* For an id that was made up from a title, as t-api is: from all of it, or else from some of its words. */
static const char *suggest_by_title(const char *wrong, const List *rows, bool whole) {
  const char *guess = slug_of(strncmp(wrong, "t-", 2) == 0 ? wrong + 2 : wrong);
  List found = {0};
  EACH(row, rows) {
    const char *title = slug_of(map_text(row->map, "title"));
    if (guess[1] && found.count < SUGGESTIONS && (whole ? same(title, guess) : strstr(title, guess) != NULL))
      PUSH(&found, *row);
  }
  return did_you_mean(&found);
}

const char *suggest_nearest(const char *wrong, const List *rows) {
  size_t best = strlen(wrong) / 3 + 1;
  List nearest = {0};
  EACH(row, rows) {
    size_t distance = distance_to(wrong, row->map);
    if (distance < best) {
      best = distance;
      nearest.count = 0;
    }
    if (distance == best && nearest.count < SUGGESTIONS)
      PUSH(&nearest, *row);
  }
  return did_you_mean(&nearest);
}

static _Noreturn void fail_unknown(Op *op, const char *id) {
  List *lasting = list_new(); /* an id that this operation made is about to be rolled back */
  EACH(row, store_rows(op->store, SQL("SELECT id, title FROM tasks ORDER BY seq"))) {
    const Task *loaded = table_get(&op->loaded, map_text(row->map, "id"));
    if (!loaded || !loaded->id_is_new)
      PUSH(lasting, *row);
  }
  const char *hint = suggest_by_title(id, lasting, true);
  hint = hint ? hint : suggest_nearest(id, lasting);
  hint = hint ? hint : suggest_by_title(id, lasting, false);
  if (!hint && !op->project_id) { /* before the project is entered, this is the task to act on */
    Value held = store_value(op->store, SQL("SELECT id FROM tasks WHERE status IN ('claimed', 'running')"
                                            " AND agent_id = ?1 ORDER BY seq LIMIT 1",
                                            op->agent));
    hint = held.text ? format("did you mean %s, which you hold?", held.text) : NULL;
  }
  hint = hint ? hint : "plandb list shows the ids";
  if (!*id || text_has_word("null nil None undefined", id))
    fail(PDB_NOT_FOUND, hint, "'%s' is not a task id; the variable that should hold one may be unset", id);
  fail(PDB_NOT_FOUND, hint, "no task has the id '%s'", id);
}

/* What is read before a write has its lock may change, so it cannot be kept. */
static const char *project_of(Op *op, const char *id) {
  Query home = SQL("SELECT project_id FROM tasks WHERE id = ?1", id);
  if (!op->in_transaction)
    return store_value(op->store, home).text;
  if (!op->project_id)
    project_foresee(op, home);
  const Task *task = task_find(op, id);
  return task ? task->project_id : NULL;
}

const char *id_resolve(Op *op, const char **id) {
  const char *spellings[] = {*id, format("t-%s", *id)};
  for (size_t i = 0; i < COUNT_OF(spellings); i++) {
    const char *project_id = project_of(op, spellings[i]);
    if (project_id) {
      *id = spellings[i];
      return project_id;
    }
  }
  fail_unknown(op, *id);
}

Task *task_named(Op *op, const char *id) {
  const char *project_id = id_resolve(op, &id);
  if (!same(project_id, op->project_id))
    fail(PDB_BAD_REQUEST, format("tasks are linked within one project; pass --project %s to work there", project_id),
         "%s belongs to project %s, not to %s", id, project_id, op->project_id);
  return task_get(op, id);
}
