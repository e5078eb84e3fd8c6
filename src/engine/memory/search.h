/* Full-text search over a project's tasks, notes, context entries, messages and outcomes. */
#pragma once

#include "engine/core/search_index.h"

bool is_word_byte(char byte);

/* Its runs of letters and digits, in lower case as far as ASCII goes. */
List *search_words(const char *text);

/* The `seq` of the newest rows that hold a word. */
List *search_latest(Op *op, Source source, const char *word, int64_t limit);
