/* Large bodies, each stored once under its SHA-256. */
#pragma once

#include "engine/core/op.h"

/* In hexadecimal. */
const char *blob_hash(Value bytes);

void blob_put(Op *op, const char *hash, Value bytes);
Value blob_get(Op *op, const char *hash);
Value blob_part(Op *op, const char *hash, int64_t from, int64_t size);
