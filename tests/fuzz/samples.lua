-- Sound files of each format, for the fuzzers to damage.
local json = require "plandb.base.json"

local samples = {}

samples.plan = json.decode [[{"name": "shop", "tasks": [
  {"id": "t-schema", "title": "Schema", "priority": 2, "tags": ["db"], "files": ["a.sql"], "metadata": {"n": [1.5]}},
  {"title": "Backend", "deps": ["t-schema", {"from": "t-a", "kind": "blocks"}], "timeout": "5m", "subtasks": [
    "Routes", {"title": "Auth", "deps": ["Routes"], "done": true, "result": {"ok": true}, "max_retries": 1}]}]}]]

samples.template = json.decode [[{"name": "shop", "description": "A shop", "tasks": [
  {"ref_id": "task-1", "title": "One", "kind": "code", "post_hook": null},
  {"ref_id": "task-2", "title": "Two", "parent_ref": "task-1"}, {"ref_id": "task-3", "title": "Three"}],
  "dependencies": [{"from_ref": "task-1", "to_ref": "task-3", "kind": "feeds_into"}],
  "context": [{"content": "Use UTC", "kind": "decision"}]}]]

samples.beads = json.decode [[ [
  {"id": "bd-1", "title": "Epic", "status": "open", "issue_type": "epic", "priority": 1, "labels": ["x"],
   "created_at": "2024-01-01T10:00:00Z", "defer_until": "2024-02-01", "notes": "n", "design": "d"},
  {"id": "bd-2", "title": "Child", "status": "closed", "closed_at": "2024-01-02T10:00:00+02:00", "assignee": "ann",
   "close_reason": "ok", "comments": [{"text": "hi", "author": "bob", "created_at": "2024-01-01T11:00:00Z"}],
   "dependencies": [{"issue_id": "bd-2", "depends_on_id": "bd-1", "type": "parent-child"}]},
  {"id": "bd-3", "title": "Next", "status": "in_progress", "parent": "bd-1", "acceptance_criteria": "works",
   "dependencies": [{"depends_on_id": "bd-2", "type": "blocks"}, "bd-1"]},
  {"_type": "memory", "key": "k", "value": "v"}] ]]

samples.taskmaster = json.decode [[{"master": {"tasks": [
  {"id": 1, "title": "One", "status": "done", "priority": "high", "details": "d", "testStrategy": "t"},
  {"id": 2, "title": "Two", "status": "pending", "dependencies": [1], "subtasks": [
    {"id": 1, "title": "Part", "status": "review"}, {"id": 2, "title": "Rest", "dependencies": [1, "2.1"]}]}]},
  "other": {"tasks": [{"id": 1, "title": "Else", "status": "deferred"}]}}]]

samples.rust_tables = json.decode [[{"plandb_meta": [{"key": "current_project", "value": "p-1"}],
  "projects": [{"id": "p-1", "name": "old", "status": "active", "description": "d", "metadata": "{}"}],
  "tasks": [
    {"id": "t-1", "project_id": "p-1", "title": "One", "status": "done", "result": "[1]", "priority": 1, "kind": "code",
     "agent_id": "ann", "created_at": "2024-01-01 10:00:00", "completed_at": "2024-01-02 10:00:00", "max_retries": 1},
    {"id": "t-2", "project_id": "p-1", "title": "Two", "status": "ready", "requires_approval": 1, "metadata": "{}",
     "approval_status": "approved", "timeout_seconds": 5, "retry_backoff": "fixed", "retry_count": 0},
    {"id": "t-3", "project_id": "p-1", "title": "Three", "status": "failed", "error": "e", "parent_task_id": "t-2"}],
  "dependencies": [{"from_task": "t-1", "to_task": "t-2", "kind": "feeds_into"}],
  "task_tags": [{"task_id": "t-1", "tag": "x"}], "task_files": [{"task_id": "t-1", "path": "a.c"}],
  "task_notes": [{"task_id": "t-1", "content": "n", "agent_id": "ann", "created_at": "2024-01-01 10:00:00"}],
  "artifacts": [{"task_id": "t-1", "name": "log", "content": "c", "kind": "text", "mime_type": "text/plain"}],
  "learnings": [{"id": "l-1", "project_id": "p-1", "task_id": "t-1", "content": "c", "kind": "fact"}],
  "learning_tags": [{"learning_id": "l-1", "tag": "x"}],
  "events": [{"task_id": "t-1", "event_type": "task_created", "payload": "{}", "timestamp": "2024-01-01 10:00:00"}]}]]

samples.yaml = [[
name: shop
tasks:
  - &base {title: Schema, kind: code, tags: [db, "a b"]}
  - <<: *base
    title: 'Back''end'
    description: |
      Two
      lines
    deps: [Schema, "t-a:blocks"]
    metadata: {n: [1, 2.5, ~]}
    subtasks:
      - Routes
      - {title: Auth, deps: [Routes], priority: 2}
]]

samples.markdown =
  "# Shop\n\n- [ ] One\n  More on it\n  - [x] Two\n\t- [/] Three\n```\n- [ ] Code\n```\n<!-- x -->\n1. [-] Four\n"

samples.parts = { "A, B > C", [["A, a" -> 'it''s' => f(x, y), `a > b`, [ui] x >= 1]], '["A", {"title": "B"}]' }

return samples
