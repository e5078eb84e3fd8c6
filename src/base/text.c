#include "base/text.h"

#include "base/call.h"

#include <ctype.h>
#include <string.h>
#include <utf8proc.h>

enum { DISTANCE_SPAN = 64, FIRST_CAPACITY = 48 };

bool same(const char *a, const char *b) {
  return a && b ? strcmp(a, b) == 0 : a == b;
}

size_t text_valid_prefix(const char *bytes, size_t size) {
  const utf8proc_uint8_t *text = (const utf8proc_uint8_t *)bytes;
  size_t at = 0;
  while (at < size && text[at]) {
    utf8proc_int32_t character = 0;
    utf8proc_ssize_t length =
        text[at] < 0x80 ? 1 : utf8proc_iterate(text + at, (utf8proc_ssize_t)(size - at), &character);
    if (length < 0)
      break;
    at += (size_t)length;
  }
  return at;
}

char *text_cut(const char *text, size_t size) {
  return copy_text(text, text_valid_prefix(text, strnlen(text, size)));
}

static bool same_letter(char a, char b) {
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static unsigned least(unsigned a, unsigned b) {
  return a < b ? a : b;
}

size_t text_distance(const char *a, const char *b) {
  size_t rows = strnlen(a, DISTANCE_SPAN);
  size_t columns = strnlen(b, DISTANCE_SPAN);
  unsigned cost[DISTANCE_SPAN + 1][DISTANCE_SPAN + 1];
  for (size_t i = 0; i <= rows; i++) {
    for (size_t j = 0; j <= columns; j++) {
      if (i == 0 || j == 0) {
        cost[i][j] = (unsigned)(i + j);
        continue;
      }
      unsigned replace = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
      cost[i][j] = least(replace, least(cost[i - 1][j], cost[i][j - 1]) + 1);
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost[rows][columns];
}

bool text_has_word(const char *words, const char *word) {
  size_t size = strlen(word);
  if (size == 0 || strchr(word, ' '))
    return false;
  for (const char *found = strstr(words, word); found; found = strstr(found + 1, word))
    if ((found == words || found[-1] == ' ') && (found[size] == ' ' || found[size] == '\0'))
      return true;
  return false;
}

void buffer_add_bytes(Buffer *buffer, const char *bytes, size_t size) {
  if (!buffer->text) { /* most fit in this, and growing from less would leave a trail of small copies */
    buffer->text = allocate(FIRST_CAPACITY, 1);
    buffer->capacity = FIRST_CAPACITY;
  }
  buffer->text = make_room(buffer->text, buffer->size + size, &buffer->capacity, 1);
  memcpy(buffer->text + buffer->size, bytes, size);
  buffer->size += size;
  buffer->text[buffer->size] = '\0';
}

void buffer_add(Buffer *buffer, const char *text) {
  buffer_add_bytes(buffer, text, strlen(text));
}

void buffer_join(Buffer *buffer, const char *separator, const char *text) {
  if (buffer->size)
    buffer_add(buffer, separator);
  buffer_add(buffer, text);
}
