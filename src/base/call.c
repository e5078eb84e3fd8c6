#include "base/call.h"

#include "base/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct Frame {
  struct Frame *outer;
  Arena *arena;
  pdb_error *error;
  jmp_buf escape;
} Frame;

static _Thread_local Frame *innermost;

const char *pdb_code_name(pdb_code code) {
  static const char *const names[] = {"ok",         "bad_request", "not_found", "conflict", "cycle",
                                      "not_holder", "refused",     "limit",     "busy",     "internal_error"};
  return names[code];
}

bool call_protected(Arena *arena, pdb_error *error, void (*body)(void *), void *context) {
  Frame frame = {.outer = innermost, .arena = arena, .error = error};
  error->code = PDB_OK;
  error->item = error->dep = 0;
  innermost = &frame;
  if (setjmp(frame.escape) == 0)
    body(context);
  innermost = frame.outer;
  return error->code == PDB_OK;
}

void fail(pdb_code code, const char *hint, const char *pattern, ...) {
  pdb_error *error = innermost->error;
  va_list arguments;
  va_start(arguments, pattern);
  vsnprintf(error->message, sizeof error->message, pattern, arguments);
  va_end(arguments);
  snprintf(error->hint, sizeof error->hint, "%s", hint ? hint : "");
  /* Cutting to size may have split a character. */
  error->message[text_valid_prefix(error->message, strlen(error->message))] = '\0';
  error->hint[text_valid_prefix(error->hint, strlen(error->hint))] = '\0';
  error->code = code;
  longjmp(innermost->escape, 1);
}

void fail_out_of_memory(void) {
  fail(PDB_LIMIT, "free some memory, or work in smaller parts", "out of memory");
}

void call_blame(size_t item, size_t dep) {
  innermost->error->item = item;
  innermost->error->dep = dep;
}

static void *allocate_raw(size_t count, size_t size) {
  void *memory = count <= SIZE_MAX / size ? arena_alloc(innermost->arena, count * size) : NULL;
  if (!memory)
    fail_out_of_memory();
  return memory;
}

void *allocate(size_t count, size_t size) {
  return memset(allocate_raw(count, size), 0, count * size);
}

void *make_room(void *items, size_t count, size_t *capacity, size_t size) {
  if (count < *capacity)
    return items;
  size_t larger = count ? count * 2 : 2;
  void *moved = allocate_raw(larger, size);
  if (items)
    memcpy(moved, items, (*capacity < count ? *capacity : count) * size);
  *capacity = larger;
  return moved;
}

char *copy_text(const char *bytes, size_t size) {
  char *copy = allocate_raw(size + 1, 1);
  if (size)
    memcpy(copy, bytes, size);
  copy[size] = '\0';
  return copy;
}

char *format(const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  size_t size = (size_t)vsnprintf(NULL, 0, pattern, arguments) + 1;
  va_end(arguments);
  char *text = allocate_raw(size, 1);
  va_start(arguments, pattern);
  vsnprintf(text, size, pattern, arguments);
  va_end(arguments);
  return text;
}
