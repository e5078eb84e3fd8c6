-- Format 2, with the same tables and columns as in SQLite.

-- A 1.0.0 process that is still running checks the format only when it connects, and would go on under the old rules.
-- Each of its operations reads this column first, so each now fails before it changes anything.
ALTER TABLE projects RENAME COLUMN updated_at TO changed_at;

ALTER TABLE task_attempts ADD COLUMN started_at BIGINT;
ALTER TABLE task_attempts ADD COLUMN runner TEXT COLLATE "C";
ALTER TABLE task_attempts ADD COLUMN session TEXT COLLATE "C";
ALTER TABLE task_attempts ADD COLUMN cost DOUBLE PRECISION;
ALTER TABLE task_attempts ADD COLUMN input_tokens BIGINT;
ALTER TABLE task_attempts ADD COLUMN output_tokens BIGINT;

-- Format 1 kept the attempt that succeeded on the task alone.
INSERT INTO task_attempts (task_id, number, attempt, agent_id, outcome, started_at, ended_at)
SELECT id, (SELECT count(*) + 1 FROM task_attempts WHERE task_id = tasks.id), attempt, agent_id, 'done', started_at,
  coalesce(completed_at, updated_at)
FROM tasks WHERE status IN ('done', 'done_partial', 'in_review') AND claimed_at IS NOT NULL AND origin IS NULL;

ALTER TABLE projects ADD COLUMN cost DOUBLE PRECISION;
ALTER TABLE projects ADD COLUMN input_tokens BIGINT;
ALTER TABLE projects ADD COLUMN output_tokens BIGINT;
ALTER TABLE projects ADD COLUMN required_plugins TEXT COLLATE "C";

ALTER TABLE tasks ADD COLUMN gate TEXT COLLATE "C";
ALTER TABLE tasks ADD COLUMN gate_stage BIGINT;
ALTER TABLE tasks ADD COLUMN receipt TEXT COLLATE "C";

ALTER TABLE tasks ADD COLUMN review_until BIGINT;

CREATE TABLE reviews (
  task_id TEXT COLLATE "C" REFERENCES tasks (id),
  number BIGINT,
  attempt BIGINT,
  agent_id TEXT COLLATE "C",
  outcome TEXT COLLATE "C",
  started_at BIGINT,
  ended_at BIGINT,
  runner TEXT COLLATE "C",
  session TEXT COLLATE "C",
  cost DOUBLE PRECISION,
  input_tokens BIGINT,
  output_tokens BIGINT,
  comment TEXT COLLATE "C",
  PRIMARY KEY (task_id, number)
);
CREATE INDEX reviews_running ON reviews (agent_id) WHERE outcome = 'running';

-- Reviewers read it oldest first. SQLite's index ends in `seq` by itself.
DROP INDEX tasks_by_attention;
CREATE INDEX tasks_by_attention ON tasks (project_id, attention, seq) WHERE attention IS NOT NULL;

ALTER TABLE projects ADD COLUMN flows_due BIGINT;
ALTER TABLE tasks ADD COLUMN flow_stage BIGINT;
ALTER TABLE tasks ADD COLUMN wake_at BIGINT;

ALTER TABLE agents ADD COLUMN has_parked BIGINT;

ALTER TABLE tasks ADD COLUMN has_notes BIGINT DEFAULT 0;
ALTER TABLE tasks ADD COLUMN has_artifacts BIGINT DEFAULT 0;
UPDATE tasks SET has_notes = 1 WHERE id IN (SELECT task_id FROM task_notes);
UPDATE tasks SET has_artifacts = 1 WHERE id IN (SELECT task_id FROM artifacts);

CREATE TABLE flow_records (
  task_id TEXT COLLATE "C" REFERENCES tasks (id),
  name TEXT COLLATE "C",
  value TEXT COLLATE "C",
  PRIMARY KEY (task_id, name)
);

CREATE TABLE log_chunks (
  task_id TEXT COLLATE "C" REFERENCES tasks (id),
  attempt BIGINT,
  start BIGINT,
  content BYTEA,
  PRIMARY KEY (task_id, attempt, start)
);

CREATE TABLE tokens (
  name TEXT COLLATE "C" PRIMARY KEY,
  sha256 TEXT COLLATE "C" NOT NULL,
  is_admin BIGINT,
  created_at BIGINT
);

DROP VIEW task_readiness;
CREATE VIEW task_readiness AS
WITH RECURSIVE lineage (id, member) AS (
  SELECT id, id FROM tasks
  UNION
  SELECT l.id, t.parent_task_id FROM lineage l JOIN tasks t ON t.id = l.member WHERE t.parent_task_id IS NOT NULL
), waits AS (
  SELECT l.id,
    sum((SELECT count(*) FROM dependencies d JOIN tasks u ON u.id = d.from_task
         WHERE d.to_task = m.id AND d.kind <> 'suggests' AND u.status NOT IN ('done', 'done_partial')))::bigint AS unmet_deps,
    count(*) FILTER (WHERE m.requires_approval <> 0 AND m.approval_status = 'pending')
      + count(*) FILTER (WHERE m.asking <> 0 AND m.status = 'pending')
      + count(*) FILTER (WHERE m.wake_at IS NOT NULL AND coalesce(m.flow_stage, 0) = 0) AS open_approvals
  FROM lineage l JOIN tasks m ON m.id = l.member GROUP BY l.id
)
SELECT t.id, t.project_id, t.status, unmet_deps, open_approvals,
  t.status IN ('pending', 'ready') AND unmet_deps + open_approvals = 0 AND coalesce(t.flow_stage, 0) = 0
    AND NOT EXISTS (SELECT 1 FROM tasks c WHERE c.parent_task_id = t.id) AS ready
FROM waits JOIN tasks t ON t.id = waits.id;
