-- Format 2: what each attempt took, the output of running jobs, questions that outlast their holder, required
-- plugins, their gates, reviews by agents, and tokens.

-- A 1.0.0 process that is still running checks the format only when it connects, and would go on under the old rules.
-- Each of its operations reads this column first, so each now fails before it changes anything.
ALTER TABLE projects RENAME COLUMN updated_at TO changed_at;

ALTER TABLE task_attempts ADD COLUMN started_at INTEGER;
ALTER TABLE task_attempts ADD COLUMN runner TEXT;
ALTER TABLE task_attempts ADD COLUMN session TEXT;
ALTER TABLE task_attempts ADD COLUMN cost REAL;
ALTER TABLE task_attempts ADD COLUMN input_tokens INTEGER;
ALTER TABLE task_attempts ADD COLUMN output_tokens INTEGER;

-- Format 1 kept the attempt that succeeded on the task alone.
INSERT INTO task_attempts (task_id, number, attempt, agent_id, outcome, started_at, ended_at)
SELECT id, (SELECT count(*) + 1 FROM task_attempts WHERE task_id = tasks.id), attempt, agent_id, 'done', started_at,
  coalesce(completed_at, updated_at)
FROM tasks WHERE status IN ('done', 'done_partial', 'in_review') AND claimed_at IS NOT NULL AND origin IS NULL;

ALTER TABLE projects ADD COLUMN cost REAL;
ALTER TABLE projects ADD COLUMN input_tokens INTEGER;
ALTER TABLE projects ADD COLUMN output_tokens INTEGER;
ALTER TABLE projects ADD COLUMN required_plugins TEXT;

ALTER TABLE tasks ADD COLUMN gate TEXT;
ALTER TABLE tasks ADD COLUMN gate_stage INTEGER;
ALTER TABLE tasks ADD COLUMN receipt TEXT;

ALTER TABLE tasks ADD COLUMN review_until INTEGER;

CREATE TABLE reviews (
  task_id TEXT REFERENCES tasks (id),
  number INTEGER,
  attempt INTEGER,
  agent_id TEXT,
  outcome TEXT,
  started_at INTEGER,
  ended_at INTEGER,
  runner TEXT,
  session TEXT,
  cost REAL,
  input_tokens INTEGER,
  output_tokens INTEGER,
  comment TEXT,
  PRIMARY KEY (task_id, number)
) WITHOUT ROWID;
CREATE INDEX reviews_running ON reviews (agent_id) WHERE outcome = 'running';

ALTER TABLE projects ADD COLUMN flows_due INTEGER;
ALTER TABLE tasks ADD COLUMN flow_stage INTEGER;
ALTER TABLE tasks ADD COLUMN wake_at INTEGER;

ALTER TABLE agents ADD COLUMN has_parked INTEGER;

ALTER TABLE tasks ADD COLUMN has_notes INTEGER DEFAULT 0;
ALTER TABLE tasks ADD COLUMN has_artifacts INTEGER DEFAULT 0;
UPDATE tasks SET has_notes = 1 WHERE id IN (SELECT task_id FROM task_notes);
UPDATE tasks SET has_artifacts = 1 WHERE id IN (SELECT task_id FROM artifacts);

CREATE TABLE flow_records (
  task_id TEXT REFERENCES tasks (id),
  name TEXT,
  value TEXT,
  PRIMARY KEY (task_id, name)
) WITHOUT ROWID;

CREATE TABLE log_chunks (
  task_id TEXT REFERENCES tasks (id),
  attempt INTEGER,
  start INTEGER,
  content BLOB,
  PRIMARY KEY (task_id, attempt, start)
);

CREATE TABLE tokens (
  name TEXT PRIMARY KEY,
  sha256 TEXT NOT NULL,
  is_admin INTEGER,
  created_at INTEGER
) WITHOUT ROWID;

DROP VIEW task_readiness;
CREATE VIEW task_readiness AS
WITH RECURSIVE lineage (id, member) AS (
  SELECT id, id FROM tasks
  UNION
  SELECT l.id, t.parent_task_id FROM lineage l JOIN tasks t ON t.id = l.member WHERE t.parent_task_id IS NOT NULL
), waits AS (
  SELECT l.id,
    sum((SELECT count(*) FROM dependencies d JOIN tasks u ON u.id = d.from_task
         WHERE d.to_task = m.id AND d.kind <> 'suggests' AND u.status NOT IN ('done', 'done_partial'))) AS unmet_deps,
    sum((m.requires_approval AND m.approval_status = 'pending') + (m.asking AND m.status = 'pending')
      + (m.wake_at IS NOT NULL AND coalesce(m.flow_stage, 0) = 0)) AS open_approvals
  FROM lineage l JOIN tasks m ON m.id = l.member GROUP BY l.id
)
SELECT t.id, t.project_id, t.status, unmet_deps, open_approvals,
  t.status IN ('pending', 'ready') AND unmet_deps + open_approvals = 0 AND coalesce(t.flow_stage, 0) = 0
    AND NOT EXISTS (SELECT 1 FROM tasks c WHERE c.parent_task_id = t.id) AS ready
FROM waits JOIN tasks t ON t.id = waits.id;
