/* Searching what came of the work: results, errors, questions and answers. */
#pragma once

#include "engine/core/op.h"

/* {source, id, kind, content, task_id, rank} for each of the project's that has any of the words, best first. */
List *outcomes_matching(Op *op, const List *words);

/* The part of a text around the first of the words. */
const char *outcome_excerpt(const char *text, const List *words);
