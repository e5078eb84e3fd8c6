/* Making ids, and finding the task that a caller means. */
#pragma once

#include "engine/core/op.h"

/* A prefix and random characters, unused according to `taken`: a statement that gives a row if ?1 is in use. */
const char *id_new(Op *op, const char *prefix, const char *taken);

/* Fails unless a caller may give a task this id. */
void id_check(const char *id, bool allow_dots);
bool id_is_valid(const char *id);

/* Completes `*id`, whose "t-" may be left off, and returns the id of its project. Fails with suggestions. */
const char *id_resolve(Op *op, const char **id);

/* The task that a caller's text names, which must be in the operation's project. */
Task *task_named(Op *op, const char *id);

/* Up to three of the `id`s of `rows` (maps with an `id`, and maybe a `title`), as "did you mean ...?"; or NULL. */
const char *suggest_nearest(const char *wrong, const List *rows);
