/*
 * Choosing the context that comes with a claim. BM25 reads every match of a word, which a claim cannot afford; so each
 * of a few words reads only its latest matches, and counts for more the fewer there are.
 */
#include "engine/core/relatives.h"
#include "engine/memory/context.h"
#include "engine/memory/search.h"

#include <stdlib.h>

enum { BROUGHT = 5, MAX_WORDS = 12, MATCHES_READ = 16, DESCRIPTION_READ = 600 };

static const double OWN_WEIGHT = 100, RELATIVE_WEIGHT = 3, TITLE_WEIGHT = 2, DESCRIPTION_WEIGHT = 1;

static const char COMMON_WORDS[] =
    "a add all an and any are as at be but by can create do each for from has have how if in "
    "into is it its make new no not of on or our set should so task that the their then "
    "these this to up use using was we what when which will with you";

typedef struct Candidate {
  int64_t seq;
  double score;
} Candidate;

typedef struct Ranking {
  Candidate *items;
  size_t count, capacity;
  Table words; /* those already looked up */
} Ranking;

static void credit(Ranking *ranking, const List *seqs, double score) {
  EACH(seq, seqs) {
    size_t i = 0;
    while (i < ranking->count && ranking->items[i].seq != seq->integer)
      i++;
    if (i == ranking->count) {
      ranking->items = make_room(ranking->items, ranking->count, &ranking->capacity, sizeof(Candidate));
      ranking->items[ranking->count++] = (Candidate){seq->integer, 0};
    }
    ranking->items[i].score += score;
  }
}

static void credit_attached(Op *op, Ranking *ranking, const char *task_id, double weight) {
  credit(ranking,
         store_column(op->store, SQL("SELECT seq FROM context_entries WHERE project_id = ?1 AND task_id = ?2"
                                     " ORDER BY seq DESC LIMIT ?3",
                                     op->project_id, task_id, BROUGHT)),
         weight);
}

static void credit_words(Op *op, Ranking *ranking, const char *text, double weight) {
  EACH(word, search_words(text)) {
    if (ranking->words.count == MAX_WORDS)
      return;
    if (word->size < 2 || text_has_word(COMMON_WORDS, word->text) || !table_add(&ranking->words, word->text))
      continue;
    const List *matches = search_latest(op, SOURCE_CONTEXT, word->text, MATCHES_READ);
    credit(ranking, matches, weight / (0.75 + 0.25 * (double)matches->count));
  }
}

static int compare_candidates(const void *a, const void *b) {
  const Candidate *first = a;
  const Candidate *second = b;
  if (first->score != second->score)
    return first->score > second->score ? -1 : 1;
  return first->seq > second->seq ? -1 : 1;
}

static Ranking rank(Op *op, Task *task, const Tasks *upstream) {
  Ranking ranking = {0};
  credit_attached(op, &ranking, task->id, OWN_WEIGHT);
  EACH(id, task_ancestor_ids(op, task))
    credit_attached(op, &ranking, id->text, RELATIVE_WEIGHT);
  EACH_TASK(source, upstream)
    credit_attached(op, &ranking, source->id, RELATIVE_WEIGHT);
  credit_words(op, &ranking, task->title, TITLE_WEIGHT);
  EACH(tag, task_tags(op, task))
    credit_words(op, &ranking, tag->text, TITLE_WEIGHT);
  if (task->description)
    credit_words(op, &ranking, text_cut(task->description, DESCRIPTION_READ), DESCRIPTION_WEIGHT);

  if (ranking.count)
    qsort(ranking.items, ranking.count, sizeof(Candidate), compare_candidates);
  return ranking;
}

bool project_has_context(Op *op) {
  return store_row(op->store, SQL("SELECT 1 FROM context_entries WHERE project_id = ?1 LIMIT 1", op->project_id));
}

List *relevant_context(Op *op, Task *task, const Tasks *upstream) {
  List *entries = list_new();
  if (!project_has_context(op))
    return entries;
  Ranking ranking = rank(op, task, upstream);
  for (size_t i = 0; i < ranking.count && i < BROUGHT; i++)
    FORESEE(op->store, context_at(op, ranking.items[i].seq));
  for (size_t i = 0; i < ranking.count && entries->count < BROUGHT; i++) {
    Map *entry = context_at(op, ranking.items[i].seq);
    if (entry)
      PUSH(entries, entry);
  }
  return entries;
}
