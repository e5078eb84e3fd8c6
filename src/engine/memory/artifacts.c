#include "engine/memory/artifacts.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/memory/blobs.h"
#include "engine/operations.h"

enum { ARTIFACT_LIMIT = 256 * 1024 * 1024 };

#define ARTIFACT_COLUMNS "id, task_id, name, kind, size_bytes, mime_type, sha256, metadata, created_at"

Value artifact_content(const Map *fields) {
  arg_require(fields, "content");
  Value content = map_get(fields, "content");
  if (content.type != VALUE_TEXT)
    fail(PDB_BAD_REQUEST, NULL, "content must be a string");
  if (content.size > ARTIFACT_LIMIT)
    fail(PDB_LIMIT, "store it elsewhere, and keep its path here", "content is %u bytes long, past the limit of 256 MiB",
         content.size);
  return content;
}

static const char *name_argument(const Map *fields) {
  arg_require(fields, "name");
  return arg_name(fields, "name");
}

Map *artifact_write(Op *op, const Task *task, const Map *fields, const char *hash) {
  const char *name = name_argument(fields);
  Value content = artifact_content(fields);
  hash = hash ? hash : blob_hash(content);
  blob_put(op, hash, content);
  const char *id = id_new(op, "a-", "SELECT 1 FROM artifacts WHERE id = ?1");
  Map *artifact = as_record(store_row(
      op->store, SQL("INSERT INTO artifacts (" ARTIFACT_COLUMNS ") VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)"
                     " ON CONFLICT (task_id, name) DO UPDATE"
                     " SET kind = ?4, size_bytes = ?5, mime_type = ?6, sha256 = ?7, metadata = ?8, created_at = ?9"
                     " RETURNING " ARTIFACT_COLUMNS,
                     id, task->id, name, arg_name(fields, "kind"), (int64_t)content.size, arg_name(fields, "mime_type"),
                     hash, arg_json_object(fields, "metadata"), op->now)));
  if (!task->has_artifacts)
    store_run(op->store, SQL("UPDATE tasks SET has_artifacts = 1 WHERE seq = ?1", task->seq));
  task_get(op, task->id)->has_artifacts = true;
  Map *payload = record_of("artifact_id", map_get(artifact, "id"));
  PUT(payload, "name", name);
  record_event(op, "artifact_created", task, payload);
  return artifact;
}

List *task_artifacts(Op *op, const Task *task, List *into) {
  if (!task->has_artifacts)
    return into;
  EACH(row, store_rows(op->store,
                       SQL("SELECT " ARTIFACT_COLUMNS " FROM artifacts WHERE task_id = ?1 ORDER BY name", task->id)))
    PUSH(into, as_record(row->map));
  return into;
}

Value op_write_artifact(Op *op) {
  return VALUE(artifact_write(op, op_task(op), op->args, op->content_hash));
}

Value op_artifacts(Op *op) {
  return VALUE(task_artifacts(op, op_task(op), list_new()));
}

static Value with_content(Op *op, Map *artifact) {
  PUT(artifact, "content", blob_get(op, map_text(artifact, "sha256")));
  return VALUE(artifact);
}

Value op_read_artifact(Op *op) {
  const Task *task = op_task(op);
  const char *name = name_argument(op->args);
  EACH(artifact, task_artifacts(op, task, list_new()))
    if (same(map_text(artifact->map, "name"), name))
      return with_content(op, artifact->map);
  const char *hint = suggest_nearest(
      name, store_rows(op->store, SQL("SELECT name AS id FROM artifacts WHERE task_id = ?1", task->id)));
  fail(PDB_NOT_FOUND, hint ? hint : format("plandb artifact list --task %s", task->id), "%s has no artifact named '%s'",
       task->id, name);
}

Value op_get_artifact(Op *op) {
  const char *id = arg_content(op->args, "artifact_id", NAME_LIMIT);
  Map *artifact = store_row(op->store, SQL("SELECT " ARTIFACT_COLUMNS " FROM artifacts WHERE id = ?1", id));
  if (!artifact)
    fail(PDB_NOT_FOUND, "plandb artifact list --task ID shows the ids", "no artifact has the id '%s'", id);
  if (!arg_given(op->args, "from") && !arg_given(op->args, "bytes"))
    return with_content(op, as_record(artifact));
  Value part = blob_part(op, map_text(artifact, "sha256"), arg_integer(op->args, "from", 0, ARTIFACT_LIMIT, 0),
                         arg_integer(op->args, "bytes", 1, PART_LIMIT, PART_LIMIT));
  PUT(as_record(artifact), "content", part);
  return VALUE(artifact);
}
