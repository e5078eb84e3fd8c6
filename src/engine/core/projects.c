#include "engine/core/projects.h"

#include "engine/core/agents.h"
#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/core/ids.h"
#include "engine/operations.h"

#define GIVEN_COLUMNS "id, name, description, status, metadata, created_at"
#define PROJECT_COLUMNS GIVEN_COLUMNS ", changed_at AS updated_at"
enum { PROJECT_COLUMN_COUNT = 7 };

/* In the order of Status. */
#define COUNT_COLUMNS "pending, ready, claimed, running, in_review, failed, done, done_partial, cancelled"

static const char BY_ID[] =
    "SELECT " PROJECT_COLUMNS ", seq, " COUNT_COLUMNS ", flows_due, required_plugins FROM projects WHERE id = ?1";

/* What an operation reads first, which can then go with the request for the lock. */
static void read_first(Op *op, const char *task_id) {
  if (task_id)
    task_find(op, task_id);
  else if (op->access & ON_OWN_TASK)
    agent_foresee_held(op);
  if (op->access & IS_STEP)
    agent_unread(op);
}

/* `task_id` is that of the task which will be wanted next, or NULL. */
static void load(Op *op, const char *id, const char *task_id) {
  op_lock(op, id);
  op->project_id = id;
  FORESEE(op->store, read_first(op, task_id));
  Map *row = store_row(op->store, SQL(BY_ID, id));
  if (!row)
    fail(PDB_INTERNAL_ERROR, "plandb doctor", "the plan refers to a project %s that is missing", id);
  if (!op->now)
    op_read_clock(op);
  op->project_seq = row->values[PROJECT_COLUMN_COUNT].integer;
  for (Status status = 0; status < STATUS_COUNT; status++)
    op->counts[status] = row->values[PROJECT_COLUMN_COUNT + 1 + status].integer;
  op->flows_due = map_integer(row, "flows_due");
  op->required_plugins = row->values[row->count - 1].text;
  row->count = row->capacity = PROJECT_COLUMN_COUNT;
  op->project = as_record(row);
}

/* A write must read its project under the lock, so only a read can have it along with its id. */
void project_foresee(Op *op, Query id) {
  if (!(op->access & CHANGES))
    FORESEE(op->store, store_foresee_each(op->store, id, BY_ID));
}

static const char *find_id(Op *op, Query query) {
  project_foresee(op, query);
  return store_value(op->store, query).text;
}

static const char *id_of(Op *op, const char *id_or_name) {
  const char *id = find_id(op, SQL("SELECT id FROM projects WHERE ?1 IN (id, name, substr(id, 3))"
                                   " ORDER BY id = ?1 DESC, status = 'active' DESC, seq DESC LIMIT 1",
                                   id_or_name));
  if (id)
    return id;
  const List *names = store_rows(op->store, SQL("SELECT id FROM projects UNION SELECT name FROM projects"));
  const char *hint = suggest_nearest(id_or_name, names);
  fail(PDB_NOT_FOUND, hint ? hint : "plandb project list", "no project has the id or name '%s'", id_or_name);
}

static const char *chosen_by(Op *op, const char *agent) {
  return find_id(op, SQL("SELECT project_id FROM current_projects WHERE agent_id = ?1", agent));
}

static const char *current_id(Op *op) {
  const char *own = op->named ? chosen_by(op, op->agent) : NULL;
  return own ? own : chosen_by(op, "");
}

/* `agent` is "" for the whole file. */
static void make_current(Op *op, const char *agent) {
  if (op->named && !*agent) /* its own choice would hide the file's */
    store_run(op->store, SQL("DELETE FROM current_projects WHERE agent_id = ?1", op->agent));
  store_run(op->store,
            SQL("INSERT INTO current_projects VALUES (?1, ?2) ON CONFLICT (agent_id) DO UPDATE SET project_id = ?2",
                agent, op->project_id));
}

static const char *active_id_of(Op *op, const char *name) {
  return store_value(op->store, SQL("SELECT id FROM projects WHERE name = ?1 AND status = 'active'", name)).text;
}

static void create(Op *op, const char *name, const char *description, const char *metadata) {
  static const char taken[] = "SELECT 1 FROM projects WHERE id = ?1";
  const char *wanted = arg_name(op->args, "id"); /* by an import, which takes another if it must */
  bool is_free = wanted && id_is_valid(wanted) && !store_row(op->store, SQL(taken, wanted));
  const char *id = is_free ? wanted : id_new(op, "p-", taken);
  store_run(op->store,
            SQL("INSERT INTO projects (" GIVEN_COLUMNS ", changed_at, " COUNT_COLUMNS ", required_plugins)"
                " VALUES (?1, ?2, ?3, 'active', ?4, ?5, ?5, 0, 0, 0, 0, 0, 0, 0, 0, 0, (SELECT required_plugins"
                " FROM projects WHERE required_plugins IS NOT NULL ORDER BY seq DESC LIMIT 1))",
                id, name, description, metadata, op->now));
  load(op, id, NULL);
  record_event(op, "project_created", NULL, record_of("name", VALUE(name)));
}

void project_enter(Op *op, const char *home, const char *task_id) {
  const char *named = arg_name(op->args, "project");
  named = named ? named : op->request->project;
  if (!named && !home)
    FORESEE(op->store, current_id(op));
  const char *id = named && !same(named, home) ? id_of(op, named) : home ? home : current_id(op);
  if (home && !same(id, home))
    fail(PDB_NOT_FOUND, "leave --project out", "%s belongs to project %s, not to %s", task_id, home, id);
  const char *first_name = arg_name(op->args, "project_name");
  if (!id && first_name) { /* a racer may be making the first project too */
    op_lock(op, "");
    id = current_id(op);
    op_read_clock(op);
  }
  if (id) {
    load(op, id, task_id);
    return;
  }
  if (!first_name)
    fail(PDB_NOT_FOUND, "plandb init NAME", "this database has no project yet");
  create(op, first_name, arg_text(op->args, "project_description", TEXT_LIMIT), NULL);
  make_current(op, "");
}

void project_check_active(const Op *op) {
  if (!same(map_text(op->project, "status"), "active"))
    fail(PDB_REFUSED,
         format("plandb use PROJECT picks another; plandb project archive %s --undo reopens it", op->project_id),
         "project %s is archived", map_text(op->project, "name"));
}

Map *project_counts(const Op *op) {
  const int64_t *counts = op->counts;
  int64_t total = 0;
  for (Status status = 0; status < CANCELLED; status++)
    total += counts[status];
  Map *record = map_new();
  PUT(record, "total", total);
  PUT(record, "done", counts[DONE] + counts[DONE_PARTIAL]);
  PUT(record, "ready", counts[READY]);
  PUT(record, "running", counts[CLAIMED] + counts[RUNNING]);
  PUT(record, "pending", counts[PENDING]);
  PUT(record, "failed", counts[FAILED]);
  PUT(record, "in_review", counts[IN_REVIEW]);
  PUT(record, "cancelled", counts[CANCELLED]);
  return record;
}

void project_save_counts(Op *op) {
  const int64_t *n = op->counts;
  if (op->counts_changed)
    store_run(
        op->store,
        SQL("UPDATE projects SET pending = ?, ready = ?, claimed = ?, running = ?, in_review = ?, failed = ?, done = ?,"
            " done_partial = ?, cancelled = ?, flows_due = ? WHERE seq = ?",
            n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], op->flows_due, op->project_seq));
}

/* Agents repeat themselves, and a second project of the same name would hide the first: so this finds that one. */
Value op_create_project(Op *op) {
  arg_require(op->args, "name");
  const char *name = arg_name(op->args, "name");
  const char *existing = active_id_of(op, name);
  if (existing)
    load(op, existing, NULL);
  else
    create(op, name, arg_text(op->args, "description", TEXT_LIMIT), arg_json_object(op->args, "metadata"));
  if (!arg_given(op->args, "use") || arg_flag(op->args, "use") || !current_id(op))
    make_current(op, "");
  PUT(op->project, "existed", value_bool(existing != NULL));
  return VALUE(op->project);
}

Value op_update_project(Op *op) {
  const Map *args = op->args;
  const char *status = arg_choice(args, "status", "active archived");
  store_run(op->store, SQL("UPDATE projects SET name = coalesce(?2, name), description = coalesce(?3, description),"
                           " status = coalesce(?4, status), metadata = coalesce(?5, metadata), changed_at = ?6"
                           " WHERE id = ?1",
                           op->project_id, arg_name(args, "name"), arg_text(args, "description", TEXT_LIMIT), status,
                           arg_json_object(args, "metadata"), op->now));
  load(op, op->project_id, NULL);
  const char *name = map_text(op->project, "name");
  if (store_column(op->store, SQL("SELECT id FROM projects WHERE name = ?1 AND status = 'active'", name))->count > 1)
    fail(PDB_CONFLICT, "choose another name", "another active project is named '%s'", name);
  record_event(op, same(status, "archived") ? "project_archived" : "project_updated", NULL, NULL);
  return VALUE(op->project);
}

Value op_get_project(Op *op) {
  return VALUE(op->project);
}

Value op_projects(Op *op) {
  const char *current = current_id(op);
  List *projects = as_records(store_rows(op->store, SQL("SELECT " PROJECT_COLUMNS " FROM projects ORDER BY seq")));
  EACH(project, projects)
    PUT(project->map, "current", same(map_text(project->map, "id"), current));
  return VALUE(projects);
}

Value op_use_project(Op *op) {
  make_current(op, op->named ? op->agent : "");
  return VALUE(op->project);
}

Value op_counts(Op *op) {
  return VALUE(project_counts(op));
}
