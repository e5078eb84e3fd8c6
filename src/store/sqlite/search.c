/* Full-text search, on FTS5. */
#include "base/call.h"
#include "base/text.h"
#include "store/sqlite/connection.h"
#include "store/sqlite/unindexed.h"

#define MATCHING " FROM search_index WHERE search_index MATCH ?1 AND rowid BETWEEN ?2 AND ?3"

/* Quoted, so that no word is read as FTS5's own syntax. A word holds no quote. */
static const char *any_of(const List *words) {
  Buffer query = {0};
  EACH(word, words)
    buffer_join(&query, " OR ", format("\"%s\"%s", word->text, word->size >= SHORTEST_PREFIX ? "*" : ""));
  return query.text;
}

static List *best(Store *store, const List *words, KeyRange range, int64_t limit) {
  return store_rows(
      store, SQL("SELECT rowid AS key, -rank AS score, snippet(search_index, -1, '', '', '...', 24) AS excerpt" MATCHING
                 " AND rank MATCH 'bm25(3.0, 1.0)' ORDER BY rank LIMIT ?4",
                 any_of(words), range.first, range.last, limit));
}

static int64_t count(Store *store, const List *words, KeyRange range) {
  return store_value(store, SQL("SELECT count(*)" MATCHING, any_of(words), range.first, range.last)).integer;
}

static List *latest(Store *store, const char *word, KeyRange range, int64_t limit) {
  return store_column(store, SQL("SELECT rowid" MATCHING " ORDER BY rowid DESC LIMIT ?4", format("\"%s\"", word),
                                 range.first, range.last, limit));
}

const SearchDriver sqlite_search = {
    .best = best, .count = count, .latest = latest, .sift = sqlite_sift, .score = sqlite_score};
