#include "engine/core/search_index.h"

enum { SEQ_BITS = 36, SOURCE_BITS = 4 };

typedef struct Document {
  int64_t key;
  const char *title, *body;
} Document;

/* The project and the source lead the key, so that each is one range of the index. */
int64_t search_key(const Op *op, Source source, int64_t seq) {
  return ((op->project_seq << SOURCE_BITS | source) << SEQ_BITS) | seq;
}

int64_t search_seq_in(int64_t key) {
  return key & ((INT64_C(1) << SEQ_BITS) - 1);
}

size_t search_source_in(int64_t key) {
  return (size_t)(key >> SEQ_BITS) % (1U << SOURCE_BITS);
}

KeyRange search_range(const Op *op, Source first, Source last) {
  return (KeyRange){search_key(op, first, 0), search_key(op, last, search_seq_in(-1))};
}

/* Written together at the end, since other statements in between would make the index flush itself each time. */
void search_index(Op *op, Source source, int64_t seq, const char *title, const char *body) {
  op->documents = make_room(op->documents, op->document_count, &op->document_capacity, sizeof(Document));
  op->documents[op->document_count++] = (Document){search_key(op, source, seq), title, body};
}

void search_save(Op *op) {
  for (size_t i = 0; i < op->document_count; i++)
    store_index(op->store, op->documents[i].key, op->documents[i].title, op->documents[i].body);
}

void search_forget(Op *op, Source source, int64_t seq) {
  store_unindex(op->store, search_key(op, source, seq));
}

void search_reindex_task(Op *op, const Task *task) {
  search_forget(op, SOURCE_TASK, task->seq);
  search_index(op, SOURCE_TASK, task->seq, task->title, task->description);
}
