/*
 * Protected calls. The store and the engine run inside one: they allocate from its arena and leave it by `fail`, so
 * they have no clean-up paths of their own. Whatever is not memory must have an owner outside the call before
 * anything can fail.
 */
#pragma once

#include "base/arena.h"
#include "base/error.h"

#include <stdbool.h>

#define PRINTF_LIKE(pattern, first) __attribute__((format(printf, pattern, first)))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Runs body(context). Returns false, with `error` filled in, if it fails. Calls may nest. */
bool call_protected(Arena *arena, pdb_error *error, void (*body)(void *), void *context);

/* Ends the innermost protected call. `hint` may be NULL. */
_Noreturn void fail(pdb_code code, const char *hint, const char *pattern, ...) PRINTF_LIKE(3, 4);
_Noreturn void fail_out_of_memory(void);

/* Says which task and dependency of a batch any failure from now on is about; 0 for none. */
void call_blame(size_t item, size_t dep);

/* Zeroed memory for `count` items, from the call's arena. */
void *allocate(size_t count, size_t size);
#define NEW(type) ((type *)allocate(1, sizeof(type)))

/* Returns `items`, or a larger copy of it, with room for at least `count` + 1 items. */
void *make_room(void *items, size_t count, size_t *capacity, size_t size);

/* A NUL-terminated copy of `size` bytes. */
char *copy_text(const char *bytes, size_t size);

/* printf into the call's arena. */
char *format(const char *pattern, ...) PRINTF_LIKE(1, 2);
