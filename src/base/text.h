/* Small string tools. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Equal contents, or both NULL. */
bool same(const char *a, const char *b);

/* The length of the longest prefix that is UTF-8 without NUL. */
size_t text_valid_prefix(const char *bytes, size_t size);

/* A copy of at most the first `size` bytes of UTF-8 text, cut between characters. */
char *text_cut(const char *text, size_t size);

/* Edit distance, ignoring ASCII case; a swap of neighbours is one edit. Only the first 64 bytes count. */
size_t text_distance(const char *a, const char *b);

/* Whether `word` is one of the space-separated `words`. */
bool text_has_word(const char *words, const char *word);

/* A growing string in the current call's arena. A zeroed Buffer is empty. */
typedef struct Buffer {
  char *text; /* NUL-terminated, or NULL while empty */
  size_t size, capacity;
} Buffer;

void buffer_add_bytes(Buffer *buffer, const char *bytes, size_t size);
void buffer_add(Buffer *buffer, const char *text);

/* Adds `text`, with `separator` before it unless it is the first. */
void buffer_join(Buffer *buffer, const char *separator, const char *text);
