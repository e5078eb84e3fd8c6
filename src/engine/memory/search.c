#include "engine/memory/search.h"

#include "engine/core/args.h"
#include "engine/core/records.h"
#include "engine/memory/outcomes.h"
#include "engine/operations.h"

#include <ctype.h>

enum { MAX_QUERY_WORDS = 64, DEFAULT_LIMIT = 10 };

bool is_word_byte(char byte) {
  return (unsigned char)byte >= 0x80 || isalnum((unsigned char)byte);
}

List *search_words(const char *text) {
  List *words = list_new();
  while (*text) {
    size_t size = 0;
    while (is_word_byte(text[size]))
      size++;
    char *word = copy_text(text, size);
    for (size_t i = 0; i < size; i++)
      word[i] = (char)tolower((unsigned char)word[i]);
    if (size)
      PUSH(words, word);
    text += size ? size : 1;
  }
  return words;
}

List *search_latest(Op *op, Source source, const char *word, int64_t limit) {
  List *seqs = store_latest_matches(op->store, word, search_range(op, source, source), limit);
  for (size_t i = 0; i < seqs->count; i++)
    seqs->items[i].integer = search_seq_in(seqs->items[i].integer);
  return seqs;
}

/* By Source. */
static const struct {
  const char *name, *sql;
} sources[] = {
    {"task",
     "SELECT id, kind, title || coalesce(': ' || description, '') AS content, id AS task_id FROM tasks WHERE seq = ?1"},
    {"note", "SELECT id, 'note' AS kind, content, task_id FROM task_notes WHERE seq = ?1"},
    {"context", "SELECT id, kind, content, task_id FROM context_entries WHERE seq = ?1"},
    {"message", "SELECT id, type AS kind, text AS content, NULL AS task_id FROM messages WHERE seq = ?1"},
};

static List *query_words(const Op *op) {
  List *words = search_words(arg_content(op->args, "query", TEXT_LIMIT));
  words->count = words->count < MAX_QUERY_WORDS ? words->count : MAX_QUERY_WORDS;
  return words;
}

/* The index holds no ids, so a query that is a task's id gets that task put ahead of its matches, and of `rival`. */
static List *with_named_task_first(Op *op, List *matches, int64_t limit, double rival) {
  const Task *task = task_find(op, map_text(op->args, "query"));
  if (!task || !limit || !same(task->project_id, op->project_id))
    return matches;
  int64_t key = search_key(op, SOURCE_TASK, task->seq);
  Map *named = record_of("key", VALUE(key));
  PUT(named, "score", 1 + rival + (matches->count ? map_get(matches->items[0].map, "score").real : 0));
  PUT(named, "excerpt", task->title);
  List *all = list_new();
  PUSH(all, named);
  EACH(match, matches)
    if (map_integer(match->map, "key") != key && (int64_t)all->count < limit)
      PUSH(all, *match);
  return all;
}

static double rank_at(const List *hits, size_t index) {
  return index < hits->count ? map_get(hits->items[index].map, "rank").real : -1;
}

static List *indexed_hits(Op *op, const List *words, int64_t limit, double rival) {
  List *hits = list_new();
  List *matches = store_search(op->store, words, search_range(op, 0, SOURCE_COUNT - 1), limit);
  EACH(match, with_named_task_first(op, matches, limit, rival)) {
    int64_t key = map_integer(match->map, "key");
    size_t source = search_source_in(key);
    const Map *row =
        source < COUNT_OF(sources) ? store_row(op->store, SQL(sources[source].sql, search_seq_in(key))) : NULL;
    if (!row)
      continue;
    Map *hit = record_of("source", VALUE(sources[source].name));
    for (size_t i = 0; i < row->count; i++)
      PUT(hit, row->keys[i], row->values[i]);
    PUT(hit, "rank", map_get(match->map, "score"));
    PUT(hit, "excerpt", map_get(match->map, "excerpt"));
    PUSH(hits, hit);
  }
  return hits;
}

/* The best first; a higher `rank` is better. */
Value op_search(Op *op) {
  const List *words = query_words(op);
  int64_t limit = arg_integer(op->args, "limit", 0, INT64_MAX, DEFAULT_LIMIT);
  List *hits = list_new();
  if (!words->count)
    return VALUE(hits);
  const List *outcomes = outcomes_matching(op, words);
  const List *indexed = indexed_hits(op, words, limit, outcomes->count ? rank_at(outcomes, 0) : 0);
  for (size_t i = 0, o = 0; (int64_t)hits->count < limit && i + o < indexed->count + outcomes->count;) {
    if (rank_at(indexed, i) >= rank_at(outcomes, o)) {
      PUSH(hits, indexed->items[i++]);
    } else {
      Map *hit = outcomes->items[o++].map;
      PUT(hit, "excerpt", outcome_excerpt(map_text(hit, "content"), words));
      PUSH(hits, hit);
    }
  }
  return VALUE(hits);
}

Value op_count_matches(Op *op) {
  const List *words = query_words(op);
  if (!words->count)
    return VALUE(0);
  int64_t indexed = store_count_matches(op->store, words, search_range(op, 0, SOURCE_COUNT - 1));
  return VALUE(indexed + (int64_t)outcomes_matching(op, words)->count);
}
