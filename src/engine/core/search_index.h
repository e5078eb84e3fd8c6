/* Keeping the full-text index in step with the rows. memory/search.c reads it. */
#pragma once

#include "engine/core/op.h"

typedef enum Source { SOURCE_TASK, SOURCE_NOTE, SOURCE_CONTEXT, SOURCE_MESSAGE, SOURCE_COUNT } Source;

/* Makes a new row findable, once search_save has run. `title` counts for more than `body`; either may be NULL. */
void search_index(Op *op, Source source, int64_t seq, const char *title, const char *body);
void search_save(Op *op);

void search_forget(Op *op, Source source, int64_t seq);

/* After a change to its title or description. */
void search_reindex_task(Op *op, const Task *task);

/* A row's key in the index, and the parts of a key. */
int64_t search_key(const Op *op, Source source, int64_t seq);
int64_t search_seq_in(int64_t key);
size_t search_source_in(int64_t key);

/* The keys of the project's rows from these sources. */
KeyRange search_range(const Op *op, Source first, Source last);
