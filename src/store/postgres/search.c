/* Full-text search, on PostgreSQL's own. */
#include "base/call.h"
#include "base/json.h"
#include "base/text.h"
#include "store/postgres/session.h"

#define MATCHING " FROM search_index WHERE words @@ to_tsquery('english', ?1) AND rowid BETWEEN ?2 AND ?3"

/* Quoted, so that no word is read as a query's own syntax. A word holds no quote. */
static const char *any_of(const List *words) {
  Buffer query = {0};
  EACH(word, words)
    buffer_join(&query, " | ", format("'%s'%s", word->text, word->size >= SHORTEST_PREFIX ? ":*" : ""));
  return query.text;
}

static List *best(Store *store, const List *words, KeyRange range, int64_t limit) {
  return store_rows(
      store,
      SQL("SELECT key, score, ts_headline('english', left(concat_ws(': ', title, body), 20000), to_tsquery('english', ?1),"
          " 'StartSel=\"\", StopSel=\"\", MaxWords=24, MinWords=12') AS excerpt"
          " FROM (SELECT rowid AS key, ts_rank(words, to_tsquery('english', ?1), 1)::float8 AS score, title, body" MATCHING
          " ORDER BY score DESC, rowid LIMIT ?4) AS best ORDER BY score DESC, key",
          any_of(words), range.first, range.last, limit));
}

static int64_t count(Store *store, const List *words, KeyRange range) {
  return store_value(store, SQL("SELECT count(*)" MATCHING, any_of(words), range.first, range.last)).integer;
}

static List *latest(Store *store, const char *word, KeyRange range, int64_t limit) {
  return store_column(store, SQL("SELECT rowid" MATCHING " ORDER BY rowid DESC LIMIT ?4", format("'%s'", word),
                                 range.first, range.last, limit));
}

/* Stemming changes at most the last two letters of what it leaves. */
static List *sift(Store *store, const List *words, const char *sql, const char *parameter) {
  Buffer sought = {0};
  EACH(word, words)
    buffer_join(&sought, " ", word->text);
  const char *sifted = format("SELECT * FROM (%s) AS texts WHERE strpos(content, chr(92) || 'u') > 0 OR content ~*"
                              " (SELECT string_agg(left(lexeme, greatest(1, length(lexeme) - 2)), '|')"
                              " FROM unnest(to_tsvector('english', ?2)))",
                              sql);
  return store_rows(store, SQL(store_lasting_sql(store, sifted), parameter, sought.text));
}

/* Each is read as the index reads a body. */
static List *score(Store *store, const List *words, const List *texts) {
  List all = *texts;
  return store_column(
      store,
      SQL("WITH documents AS MATERIALIZED (SELECT place, setweight(to_tsvector('english',"
          " regexp_replace(body, '[[:punct:]]', ' ', 'g')), 'B') AS words"
          " FROM json_array_elements_text(CAST(CAST(?2 AS TEXT) AS JSON)) WITH ORDINALITY AS texts (body, place))"
          " SELECT CASE WHEN words @@ query THEN ts_rank(words, query, 1)::float8 END"
          " FROM documents, to_tsquery('english', ?1) AS query ORDER BY place",
          any_of(words), json_encode(VALUE(&all))));
}

const SearchDriver postgres_search = {.best = best, .count = count, .latest = latest, .sift = sift, .score = score};
