#include "engine/memory/blobs.h"

#include <sha2.h>

const char *blob_hash(Value bytes) {
  return SHA256Data((const uint8_t *)bytes.text, bytes.size, allocate(SHA256_DIGEST_STRING_LENGTH, 1));
}

void blob_put(Op *op, const char *hash, Value bytes) {
  if (!store_row(op->store, SQL("SELECT 1 FROM blobs WHERE sha256 = ?1", hash)))
    store_run(op->store, SQL("INSERT INTO blobs (sha256, content) VALUES (?1, ?2) ON CONFLICT DO NOTHING", hash,
                             value_bytes(bytes.text, bytes.size)));
}

static Value present(Value bytes, const char *hash) {
  if (bytes.type == VALUE_NULL)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "the stored body %s is missing", hash);
  return bytes;
}

Value blob_get(Op *op, const char *hash) {
  return present(store_value(op->store, SQL("SELECT content FROM blobs WHERE sha256 = ?1", hash)), hash);
}

Value blob_part(Op *op, const char *hash, int64_t from, int64_t size) {
  /* SQLite has no part of an empty blob. */
  return present(store_value(op->store, SQL("SELECT coalesce(substr(content, CAST(?2 AS INTEGER), CAST(?3 AS INTEGER)),"
                                            " content) FROM blobs WHERE sha256 = ?1",
                                            hash, from + 1, size)),
                 hash);
}
