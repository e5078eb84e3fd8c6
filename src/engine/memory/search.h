/* Full-text search over a project's tasks, notes, context entries and messages. */
#pragma once

#include "engine/core/op.h"

typedef enum Source { SOURCE_TASK, SOURCE_NOTE, SOURCE_CONTEXT, SOURCE_MESSAGE, SOURCE_COUNT } Source;

/* Makes a new row findable, once search_save has run. `title` counts for more than `body`; either may be NULL. */
void search_index(Op *op, Source source, int64_t seq, const char *title, const char *body);
void search_save(Op *op);

void search_forget(Op *op, Source source, int64_t seq);

/* After a change to its title or description. */
void search_reindex_task(Op *op, const Task *task);

/* Its runs of letters and digits, in lower case as far as ASCII goes. */
List *search_words(const char *text);

/* The `seq` of the newest rows that hold a word. */
List *search_latest(Op *op, Source source, const char *word, int64_t limit);
