#include "engine/core/files.h"

#include "engine/core/args.h"
#include "engine/operations.h"

#include <string.h>

enum { PATH_LIMIT = 4096 };

void task_add_files(Op *op, Task *task, const List *paths) {
  Table declared = {0};
  if (paths && paths->count)
    EACH(path, task_files(op, task))
      table_add(&declared, path->text);
  EACH(item, paths) {
    const char *path = check_text("a file's path", *item, PATH_LIMIT);
    while (strncmp(path, "./", 2) == 0) /* so that two spellings of one file still conflict */
      path += 2;
    if (!*path || !table_add(&declared, path))
      continue;
    store_run(op->store, SQL("INSERT INTO task_files VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING", task->id, path,
                             is_open(task->status) ? op->project_id : NULL));
    task->file_count++;
  }
  task_changed(op, task);
}

List *task_files(Op *op, const Task *task) {
  if (!task->file_count)
    return list_new();
  return store_column(op->store, SQL("SELECT path FROM task_files WHERE task_id = ?1 ORDER BY path", task->id));
}

/* From the tasks' side, since few are under way and any number may declare the same file. */
static List *busy_files(Op *op) {
#define FILES_OF(status)                                                                               \
  "SELECT f.path, t.id AS task_id, t.title, t.status, t.agent_id FROM tasks t CROSS JOIN task_files f" \
  " WHERE t.project_id = ?1 AND t.status = " status " AND f.task_id = t.id"
  return store_rows(op->store, SQL(FILES_OF("'claimed'") " UNION ALL " FILES_OF("'running'") " UNION ALL " FILES_OF(
                                       "?2") " ORDER BY 1, 2",
                                   op->project_id, arg_flag(op->args, "in_review") ? "in_review" : ""));
}

Value op_busy_files(Op *op) {
  if (!op->task)
    return VALUE(busy_files(op));
  FORESEE(op->store, busy_files(op));
  Table declared = {0};
  EACH(path, task_files(op, op->task))
    table_add(&declared, path->text);
  List *shared = list_new();
  EACH(file, busy_files(op))
    if (table_get(&declared, map_text(file->map, "path")))
      PUSH(shared, *file);
  return VALUE(shared);
}

Value op_declared_files(Op *op) {
  if (op->task)
    return VALUE(store_rows(
        op->store, SQL("SELECT task_id, path FROM task_files WHERE task_id = ?1 ORDER BY path", op->task->id)));
  return VALUE(store_rows(op->store, SQL("SELECT f.task_id, f.path FROM tasks t JOIN task_files f ON f.task_id = t.id"
                                         " WHERE t.project_id = ?1 ORDER BY t.seq, f.path",
                                         op->project_id)));
}
