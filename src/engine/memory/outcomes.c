/*
 * These are not in the index, since every step writes one and few are ever looked for. A search reads them where they
 * stand, so it needs no write, and finds them whichever release stored them.
 */
#include "engine/memory/outcomes.h"

#include "engine/core/records.h"
#include "engine/memory/search.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { EXCERPT_BYTES = 180, LEAD_BYTES = 60, SOUGHT_BYTES = 4 };

#define TEXTS(source, column, tables)                                                                 \
  "SELECT '" source "' AS source, t.id, substr(" column ", 1, 150000) AS content FROM tasks t" tables \
  " WHERE t.project_id = ?1 AND " column " IS NOT NULL"
#define WITH(table) " JOIN " table " a ON a.task_id = t.id"

/* clang-format off */
static const char OUTCOMES[] =
    TEXTS("result", "t.result", "")
    " UNION ALL " TEXTS("error", "t.error", "")
    " UNION ALL " TEXTS("error", "a.error", WITH("task_attempts"))
    " UNION ALL " TEXTS("question", "a.text", WITH("asks"))
    " UNION ALL " TEXTS("answer", "a.comment", WITH("asks"))
    " UNION ALL " TEXTS("answer", "a.comment", WITH("reviews"))
    " UNION ALL " TEXTS("answer", "t.approval_comment", "");
/* clang-format on */

/* Control characters and the halves of a surrogate pair are in no word. */
static void add_code_point(Buffer *text, unsigned long code) {
  if (code < 0x20 || (code >= 0xd800 && code <= 0xdfff))
    buffer_add(text, " ");
  else if (code < 0x80)
    buffer_add_bytes(text, (char[]){(char)code}, 1);
  else if (code < 0x800)
    buffer_add_bytes(text, (char[]){(char)(0xc0 | code >> 6), (char)(0x80 | (code & 0x3f))}, 2);
  else
    buffer_add_bytes(
        text, (char[]){(char)(0xe0 | code >> 12), (char)(0x80 | (code >> 6 & 0x3f)), (char)(0x80 | (code & 0x3f))}, 3);
}

/* JSON, perhaps cut short, as it reads: or the word after a "\n" would begin with an n. A string loses its quotes. */
static const char *readable(const char *json) {
  bool is_string = *json == '"';
  Buffer text = {0};
  for (const char *at = json + is_string;;) {
    size_t plain = strcspn(at, is_string ? "\\\"" : "\\");
    buffer_add_bytes(&text, at, plain);
    at += plain;
    if (*at != '\\' || !at[1])
      return text.text ? text.text : "";
    if (at[1] == 'u' && strnlen(at, 6) == 6) {
      add_code_point(&text, strtoul(copy_text(at + 2, 4), NULL, 16));
      at += 6;
    } else {
      buffer_add_bytes(&text, at[1] == 'n' ? "\n" : strchr("bfrt", at[1]) ? " " : at + 1, 1);
      at += 2;
    }
  }
}

static int compare_hits(const void *a, const void *b) {
  const Map *first = ((const Value *)a)->map;
  const Map *second = ((const Value *)b)->map;
  double lead = map_get(first, "rank").real - map_get(second, "rank").real;
  if (lead != 0)
    return lead > 0 ? -1 : 1;
  int order = strcmp(map_text(first, "id"), map_text(second, "id"));
  return order ? order : strcmp(map_text(first, "content"), map_text(second, "content"));
}

List *outcomes_matching(Op *op, const List *words) {
  List *rows = list_new();
  List *texts = list_new();
  Table seen = {0}; /* a task repeats its last attempt's error, and its last verdict */
  EACH(row, store_sift(op->store, words, OUTCOMES, op->project_id)) {
    const char *source = map_text(row->map, "source");
    const char *content = map_text(row->map, "content");
    if (table_add(&seen, format("%s %s %s", map_text(row->map, "id"), source, content))) {
      PUSH(rows, *row);
      PUSH(texts, same(source, "result") ? readable(content) : content);
    }
  }

  List *hits = list_new();
  const List *scores = texts->count ? store_score(op->store, words, texts) : texts;
  for (size_t i = 0; i < scores->count; i++) {
    if (scores->items[i].type != VALUE_REAL)
      continue;
    const Map *row = rows->items[i].map;
    Map *hit = record_of("source", map_get(row, "source"));
    PUT(hit, "id", map_get(row, "id"));
    PUT(hit, "kind", map_get(row, "source"));
    PUT(hit, "content", texts->items[i]);
    PUT(hit, "task_id", map_get(row, "id"));
    PUT(hit, "rank", scores->items[i]);
    PUSH(hits, hit);
  }
  if (hits->count)
    qsort(hits->items, hits->count, sizeof(Value), compare_hits);
  return hits;
}

/* A word's ending may differ, so only its start is sought. */
static const char *first_mention(const char *text, const List *words) {
  for (const char *at = text; *at; at++) {
    if (at > text && is_word_byte(at[-1]))
      continue;
    EACH(word, words)
      if (strncasecmp(at, word->text, word->size < SOUGHT_BYTES ? word->size : SOUGHT_BYTES) == 0)
        return at;
  }
  return text;
}

const char *outcome_excerpt(const char *text, const List *words) {
  const char *mention = first_mention(text, words);
  const char *start = mention - text > LEAD_BYTES ? mention - LEAD_BYTES : text;
  while (start > text && start < mention && is_word_byte(start[-1]))
    start++;
  const char *part = text_cut(start, EXCERPT_BYTES);
  return format("%s%s%s", start > text ? "..." : "", part, start[strlen(part)] ? "..." : "");
}
