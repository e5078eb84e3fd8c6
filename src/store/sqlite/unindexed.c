/* It borrows FTS5's tokenizer, so that case, accents and endings count for as little as they do in the index. */
#include "store/sqlite/unindexed.h"

#include "base/call.h"
#include "base/json.h"
#include "base/text.h"
#include "store/sqlite/connection.h"

#include <math.h>
#include <string.h>

enum { STEM_BYTES = 128, USUAL_TOKENS = 20 };

/* BM25's constants, as FTS5 has them. */
static const double SATURATION = 1.2, LENGTH_WEIGHT = 0.75, LEAST_RARITY = 1e-6;

typedef struct Term {
  char stem[STEM_BYTES];
  size_t size;
  bool is_prefix;
} Term;

/* What one text has of the terms. */
typedef struct Tally {
  const Term *terms;
  size_t term_count;
  int *mentions; /* by term */
  int tokens;
} Tally;

typedef int TokenTaker(void *context, int flags, const char *token, int size, int start, int end);

static fts5_api *find_api(Connection *connection) {
  fts5_api *api = NULL;
  sqlite3_stmt *statement = NULL;
  if (sqlite3_prepare_v2(connection->db, "SELECT fts5(?1)", -1, &statement, NULL) == SQLITE_OK &&
      sqlite3_bind_pointer(statement, 1, (void *)&api, "fts5_api_ptr", NULL) == SQLITE_OK)
    sqlite3_step(statement);
  sqlite3_finalize(statement);
  if (!api)
    sqlite_fail(connection);
  return api;
}

/* Each text has its own item of `contexts`. `take` must not fail, since nothing else would free the tokenizer. */
static void tokenize(Store *store, const List *texts, TokenTaker *take, void *contexts, size_t context_size) {
  const char *settings[] = {"unicode61", "remove_diacritics", "2"}; /* those of search_index */
  fts5_api *api = find_api((Connection *)store);
  fts5_tokenizer porter = {0};
  void *shared = NULL;
  Fts5Tokenizer *tokenizer = NULL;
  if (api->xFindTokenizer(api, "porter", &shared, &porter) != SQLITE_OK ||
      porter.xCreate(shared, settings, (int)COUNT_OF(settings), &tokenizer) != SQLITE_OK)
    fail_out_of_memory();
  int status = SQLITE_OK;
  for (size_t i = 0; i < texts->count && status == SQLITE_OK; i++)
    status = porter.xTokenize(tokenizer, (char *)contexts + i * context_size, FTS5_TOKENIZE_DOCUMENT,
                              texts->items[i].text, (int)texts->items[i].size, take);
  porter.xDelete(tokenizer);
  if (status != SQLITE_OK)
    fail_out_of_memory();
}

static int take_stem(void *context, int flags, const char *token, int size, int start, int end) {
  (void)flags, (void)start, (void)end;
  Term *term = context;
  if (!term->size) {
    term->size = size < STEM_BYTES ? (size_t)size : STEM_BYTES - 1;
    memcpy(term->stem, token, term->size);
  }
  return SQLITE_OK;
}

static const Term *terms_of(Store *store, const List *words) {
  Term *terms = allocate(words->count, sizeof(Term));
  tokenize(store, words, take_stem, terms, sizeof(Term));
  for (size_t i = 0; i < words->count; i++)
    terms[i].is_prefix = words->items[i].size >= SHORTEST_PREFIX;
  return terms;
}

/* Stemming changes at most the last two letters of what it leaves. LIKE knows only ASCII, so all other text passes. */
List *sqlite_sift(Store *store, const List *words, const char *sql, const char *parameter) {
  const Term *terms = terms_of(store, words);
  List *patterns = list_new();
  PUSH(patterns, "%\\u%");
  for (size_t i = 0; i < words->count; i++)
    if (terms[i].size)
      PUSH(patterns, format("%%%s%%", text_cut(terms[i].stem, terms[i].size > 2 ? terms[i].size - 2 : 1)));
  const char *sifted = format("WITH patterns AS (SELECT DISTINCT value FROM json_each(?2)) SELECT * FROM (%s)"
                              " WHERE EXISTS (SELECT 1 FROM patterns WHERE content LIKE value)"
                              " OR length(content) < length(CAST(content AS BLOB))",
                              sql);
  return store_rows(store, SQL(store_lasting_sql(store, sifted), parameter, json_encode(VALUE(patterns))));
}

static int take_token(void *context, int flags, const char *token, int size, int start, int end) {
  (void)flags, (void)start, (void)end;
  Tally *tally = context;
  tally->tokens++;
  for (size_t i = 0; i < tally->term_count; i++) {
    const Term *term = &tally->terms[i];
    bool fits = term->is_prefix ? (size_t)size >= term->size : (size_t)size == term->size;
    tally->mentions[i] += term->size && fits && memcmp(token, term->stem, term->size) == 0;
  }
  return SQLITE_OK;
}

/* Never more than the index gives the word, so that a title which has it stays ahead. */
static double rarity(Store *store, const Value *word, int64_t documents, int64_t outside) {
  int64_t inside = store_value(store, SQL("SELECT count(*) FROM search_index WHERE search_index MATCH ?1",
                                          format("\"%s\"%s", word->text, word->size >= SHORTEST_PREFIX ? "*" : "")))
                       .integer;
  return fmax(LEAST_RARITY, log(((double)(documents - inside) + 0.5) / ((double)(inside + outside) + 0.5)));
}

List *sqlite_score(Store *store, const List *words, const List *texts) {
  const Term *terms = terms_of(store, words);
  Tally *tallies = allocate(texts->count, sizeof(Tally));
  for (size_t i = 0; i < texts->count; i++)
    tallies[i] = (Tally){terms, words->count, allocate(words->count, sizeof(int)), 0};
  tokenize(store, texts, take_token, tallies, sizeof(Tally));

  int64_t documents = store_value(store, SQL("SELECT count(*) FROM search_index_docsize")).integer;
  double *scores = allocate(texts->count, sizeof(double));
  for (size_t term = 0; term < words->count; term++) {
    int64_t outside = 0;
    for (size_t i = 0; i < texts->count; i++)
      outside += tallies[i].mentions[term] > 0;
    double weight = outside ? rarity(store, &words->items[term], documents, outside) : 0;
    for (size_t i = 0; i < texts->count; i++) {
      double mentions = tallies[i].mentions[term];
      double length = 1 - LENGTH_WEIGHT + LENGTH_WEIGHT * fmax(1, (double)tallies[i].tokens / (double)USUAL_TOKENS);
      scores[i] += weight * mentions * (SATURATION + 1) / (mentions + SATURATION * length);
    }
  }
  List *values = list_new();
  for (size_t i = 0; i < texts->count; i++)
    PUSH(values, scores[i] > 0 ? VALUE(scores[i]) : value_null());
  return values;
}
