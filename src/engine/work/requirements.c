/*
 * Plugins are named after files, so a name holds no slash and begins with no dot. In a set of names, a slash follows
 * each. A project's set keeps a dropped one as ".name", so that a process that still has it does not bring it back.
 */
#include "engine/work/requirements.h"

#include "engine/core/args.h"
#include "engine/core/events.h"
#include "engine/memory/notes.h"
#include "engine/operations.h"

#include <string.h>

static List *names_in(const char *set) {
  List *names = list_new();
  for (const char *end; set && (end = strchr(set, '/')); set = end + 1)
    PUSH(names, copy_text(set, (size_t)(end - set)));
  return names;
}

static bool has(const char *set, const char *name) {
  EACH(member, names_in(set))
    if (same(member->text, name))
      return true;
  return false;
}

static const char *dropped(const char *name) {
  return format(".%s", name);
}

static List *required(const Op *op) {
  List *names = list_new();
  EACH(name, names_in(op->required_plugins))
    if (name->text[0] != '.')
      list_push(names, *name);
  return names;
}

/* Puts `entry`, if any, in the place of what the project has on `name`. */
static void record(Op *op, const char *name, const char *entry) {
  Buffer set = {0};
  EACH(other, names_in(op->required_plugins))
    if (!same(other->text, name) && !same(other->text, dropped(name)))
      buffer_add(&set, format("%s/", other->text));
  if (entry)
    buffer_add(&set, format("%s/", entry));
  op->required_plugins = set.text;
  store_run(op->store, SQL("UPDATE projects SET required_plugins = ?2 WHERE id = ?1", op->project_id, set.text));
}

void requirements_learn(Op *op) {
  if (same(op->request->rules, op->required_plugins))
    return;
  EACH(name, names_in(op->request->rules))
    if (!has(op->required_plugins, name->text) && !has(op->required_plugins, dropped(name->text)))
      record(op, name->text, name->text);
}

static const char *first_missing(const Op *op) {
  if (op->request->skips_plugins)
    return NULL;
  EACH(name, required(op))
    if (!has(op->request->plugins, name->text))
      return name->text;
  return NULL;
}

static _Noreturn void refuse(const char *plugin, const char *consolation) {
  fail(
      PDB_REFUSED,
      format(
          "bring it back to .plandb/plugins if it is gone (plugin enable does, for a bundled one), read it, and run plandb trust; plandb plugin disable %s"
          " drops the requirement for everyone, and --no-plugins overrides it once",
          plugin),
      "the plan requires the plugin %s, which is absent or untrusted here%s", plugin, consolation);
}

void requirements_check(Op *op, Map *payload) {
  if (!op->required_plugins)
    return;
  const char *missing = first_missing(op);
  if (missing)
    refuse(missing, "");
  if (op->request->skips_plugins && required(op)->count)
    PUT(payload, "skipped_plugins", required(op));
}

static const Map *note_once(Op *op, const Task *task, const char *content) {
  EACH(note, task_notes(op, task))
    if (same(map_text(note->map, "content"), content))
      return note->map;
  return note_add(op, task, content);
}

void requirements_check_keeping(Op *op, Map *payload, const Task *task, const char *result) {
  const char *missing = result && !op->dry_run ? first_missing(op) : NULL;
  if (missing) {
    const Map *note = note_once(op, task, format("This result was refused for want of a plugin: %s", result));
    op_commit(op);
    refuse(missing, format("; your result is kept on %s as note %s", task->id, map_text(note, "id")));
  }
  requirements_check(op, payload);
}

static const char *named_plugin(const Op *op) {
  arg_require(op->args, "name");
  const char *name = arg_name(op->args, "name");
  if (name[0] == '.' || strchr(name, '/'))
    fail(PDB_BAD_REQUEST, "give its file's name, without .lua", "'%s' cannot be a plugin's name", name);
  return name;
}

Value op_require_plugin(Op *op) {
  const char *name = named_plugin(op);
  record(op, name, name);
  return VALUE(required(op));
}

/* Nobody will decide its gate now. Work that was to pass it is not done for that: a person must look at it. */
static void close_gate(Op *op, const char *name) {
  EACH_TASK(task, tasks_select(op, SQL(SELECT_TASKS "WHERE project_id = ?1 AND gate = ?2", op->project_id, name))) {
    if (!is_open(task->status))
      continue;
    note_add(op, task, format("The plugin %s was disabled before this task had passed its gate.", name));
    if (task->gate_stage)
      record_event(op, "review_requested", task, record_of("dropped_plugin", VALUE(name)));
    task->gate = CLOSED_GATE;
    task->gate_stage = NOT_AT_GATE;
    task_changed(op, task);
  }
}

Value op_drop_plugin(Op *op) {
  const char *name = named_plugin(op);
  if (arg_flag(op->args, "undo")) {
    if (has(op->required_plugins, dropped(name)))
      record(op, name, NULL);
    return VALUE(required(op));
  }
  if (has(op->required_plugins, name))
    record_event(op, "project_updated", NULL, record_of("dropped_plugin", VALUE(name)));
  record(op, name, dropped(name));
  close_gate(op, name);
  return VALUE(required(op));
}

Value op_required_plugins(Op *op) {
  if (arg_flag(op->args, "check"))
    requirements_check(op, map_new());
  return VALUE(required(op));
}
