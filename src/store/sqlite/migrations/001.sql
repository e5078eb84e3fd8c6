-- Format 1. docs/database.md describes every table. Times are epoch milliseconds.
-- SQLite parses the schema at every start, so each table and index here costs a little on every command.

CREATE TABLE projects (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  status TEXT NOT NULL,
  pending INTEGER,
  ready INTEGER,
  claimed INTEGER,
  running INTEGER,
  in_review INTEGER,
  failed INTEGER,
  done INTEGER,
  done_partial INTEGER,
  cancelled INTEGER,
  created_at INTEGER,
  updated_at INTEGER,
  description TEXT,
  metadata TEXT
);

-- The agent '' holds the file's own choice.
CREATE TABLE current_projects (
  agent_id TEXT PRIMARY KEY,
  project_id TEXT NOT NULL REFERENCES projects (id)
) WITHOUT ROWID;

-- Long text comes last, so that the other columns are read without passing through it.
CREATE TABLE tasks (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  project_id TEXT NOT NULL REFERENCES projects (id),
  parent_task_id TEXT REFERENCES tasks (id),
  is_composite INTEGER,
  title TEXT NOT NULL,
  status TEXT NOT NULL,
  kind TEXT,
  priority INTEGER,
  agent_id TEXT,
  assignee TEXT,
  attempt INTEGER,
  claimed_at INTEGER,
  started_at INTEGER,
  completed_at INTEGER,
  progress INTEGER,
  max_retries INTEGER,
  retry_count INTEGER,
  retry_backoff TEXT,
  retry_delay_ms INTEGER,
  retry_at INTEGER,
  timeout_seconds INTEGER,
  last_heartbeat INTEGER,
  lease_until INTEGER,
  requires_approval INTEGER,
  requires_review INTEGER,
  approval_status TEXT,
  approved_by TEXT,
  created_at INTEGER,
  updated_at INTEGER,
  holds INTEGER,
  dead_ends INTEGER,
  children INTEGER,
  children_open INTEGER,
  children_done INTEGER,
  tag_count INTEGER,
  file_count INTEGER,
  lease_ms INTEGER,
  lapsed INTEGER,
  contested INTEGER,
  partial INTEGER,
  asking INTEGER,
  superseded INTEGER,
  deadline INTEGER,
  attention TEXT,
  origin TEXT,
  progress_note TEXT,
  approval_comment TEXT,
  error TEXT,
  pre_condition TEXT,
  post_condition TEXT,
  pre_hook TEXT,
  post_hook TEXT,
  metadata TEXT,
  description TEXT,
  result TEXT
);
CREATE INDEX tasks_by_status ON tasks (project_id, status, agent_id);
CREATE INDEX tasks_by_parent ON tasks (parent_task_id) WHERE parent_task_id IS NOT NULL;
CREATE INDEX tasks_by_deadline ON tasks (project_id, deadline) WHERE deadline IS NOT NULL;
CREATE INDEX tasks_by_attention ON tasks (project_id, attention) WHERE attention IS NOT NULL;
CREATE INDEX tasks_by_origin ON tasks (project_id, origin) WHERE origin IS NOT NULL;

CREATE TABLE dependencies (
  from_task TEXT REFERENCES tasks (id),
  to_task TEXT REFERENCES tasks (id),
  kind TEXT NOT NULL,
  PRIMARY KEY (to_task, from_task)
) WITHOUT ROWID;
CREATE INDEX dependencies_by_upstream ON dependencies (from_task, kind);

CREATE TABLE queue (
  project_id TEXT,
  lane TEXT,
  assignee TEXT,
  rank INTEGER,
  task_seq INTEGER,
  task_id TEXT,
  PRIMARY KEY (project_id, lane, assignee, rank, task_seq)
) WITHOUT ROWID;

CREATE TABLE task_tags (
  task_id TEXT REFERENCES tasks (id),
  tag TEXT,
  PRIMARY KEY (task_id, tag)
) WITHOUT ROWID;

CREATE TABLE task_files (
  task_id TEXT REFERENCES tasks (id),
  path TEXT,
  open_in TEXT,
  PRIMARY KEY (task_id, path)
) WITHOUT ROWID;
CREATE INDEX task_files_open ON task_files (open_in, path) WHERE open_in IS NOT NULL;

CREATE TABLE task_notes (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  task_id TEXT NOT NULL REFERENCES tasks (id),
  agent_id TEXT,
  created_at INTEGER,
  content TEXT NOT NULL
);
CREATE INDEX task_notes_by_task ON task_notes (task_id);

CREATE TABLE task_attempts (
  task_id TEXT REFERENCES tasks (id),
  number INTEGER,
  attempt INTEGER,
  agent_id TEXT,
  outcome TEXT,
  ended_at INTEGER,
  error TEXT,
  PRIMARY KEY (task_id, number)
) WITHOUT ROWID;

CREATE TABLE blobs (
  sha256 TEXT PRIMARY KEY,
  content BLOB NOT NULL
);

CREATE TABLE artifacts (
  id TEXT NOT NULL UNIQUE,
  task_id TEXT REFERENCES tasks (id),
  name TEXT,
  kind TEXT,
  size_bytes INTEGER,
  mime_type TEXT,
  sha256 TEXT NOT NULL REFERENCES blobs,
  created_at INTEGER,
  metadata TEXT,
  PRIMARY KEY (task_id, name)
) WITHOUT ROWID;

CREATE TABLE context_entries (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  project_id TEXT NOT NULL REFERENCES projects (id),
  task_id TEXT REFERENCES tasks (id),
  agent_id TEXT,
  kind TEXT,
  tags TEXT,
  created_at INTEGER,
  content TEXT NOT NULL
);
CREATE INDEX context_by_task ON context_entries (project_id, task_id);

CREATE VIRTUAL TABLE search_index USING fts5 (title, body, tokenize = 'porter unicode61 remove_diacritics 2');
-- A claim reads only the end of each word's list, and so the less the shorter the index's pages are.
INSERT INTO search_index (search_index, rank) VALUES ('pgsz', 500);

CREATE TABLE asks (
  task_id TEXT REFERENCES tasks (id),
  number INTEGER,
  agent_id TEXT,
  attempt INTEGER,
  status TEXT,
  answered_by TEXT,
  created_at INTEGER,
  answered_at INTEGER,
  collected_at INTEGER,
  comment TEXT,
  text TEXT,
  PRIMARY KEY (task_id, number)
) WITHOUT ROWID;

CREATE TABLE agents (
  project_id TEXT REFERENCES projects (id),
  name TEXT,
  role TEXT,
  status TEXT,
  state TEXT,
  progress INTEGER,
  reported_task TEXT,
  last_claim TEXT,
  scope TEXT,
  unread INTEGER,
  last_seen INTEGER,
  created_at INTEGER,
  skills TEXT,
  description TEXT,
  card TEXT,
  PRIMARY KEY (project_id, name)
) WITHOUT ROWID;

CREATE TABLE messages (
  seq INTEGER PRIMARY KEY AUTOINCREMENT,
  id TEXT NOT NULL,
  project_id TEXT NOT NULL REFERENCES projects (id),
  sender TEXT,
  recipient TEXT,
  type TEXT,
  correlation_id TEXT,
  reply_to TEXT,
  thread_id TEXT,
  created_at INTEGER,
  cancelled_at INTEGER,
  payload_sha256 TEXT,
  payload TEXT,
  text TEXT,
  UNIQUE (id, project_id)
);

CREATE TABLE deliveries (
  message_seq INTEGER REFERENCES messages,
  recipient TEXT,
  project_id TEXT,
  status TEXT,
  acked_at INTEGER,
  PRIMARY KEY (message_seq, recipient)
) WITHOUT ROWID;
CREATE INDEX deliveries_pending ON deliveries (project_id, recipient, message_seq) WHERE status = 'pending';

CREATE TABLE plugin_data (
  project_id TEXT REFERENCES projects (id),
  plugin TEXT,
  key TEXT,
  value TEXT,
  PRIMARY KEY (project_id, plugin, key)
) WITHOUT ROWID;

CREATE TABLE events (
  id INTEGER PRIMARY KEY,
  task_id TEXT,
  project_id TEXT,
  agent_id TEXT,
  event_type TEXT,
  timestamp INTEGER,
  payload TEXT
);
CREATE INDEX events_by_task ON events (task_id);

-- The readiness rule, stated plainly. The engine keeps tasks.status equal to it without ever reading it.
CREATE VIEW task_readiness AS
WITH RECURSIVE lineage (id, member) AS (
  SELECT id, id FROM tasks
  UNION
  SELECT l.id, t.parent_task_id FROM lineage l JOIN tasks t ON t.id = l.member WHERE t.parent_task_id IS NOT NULL
), waits AS (
  SELECT l.id,
    sum((SELECT count(*) FROM dependencies d JOIN tasks u ON u.id = d.from_task
         WHERE d.to_task = m.id AND d.kind <> 'suggests' AND u.status NOT IN ('done', 'done_partial'))) AS unmet_deps,
    sum(m.requires_approval AND m.approval_status = 'pending') AS open_approvals
  FROM lineage l JOIN tasks m ON m.id = l.member GROUP BY l.id
)
SELECT t.id, t.project_id, t.status, unmet_deps, open_approvals,
  t.status IN ('pending', 'ready') AND unmet_deps + open_approvals = 0
    AND NOT EXISTS (SELECT 1 FROM tasks c WHERE c.parent_task_id = t.id) AS ready
FROM waits JOIN tasks t ON t.id = waits.id;
