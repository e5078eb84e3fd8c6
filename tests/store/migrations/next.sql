-- A made-up next format. The first step shows if it runs twice; the last fails when two tasks share a title.
UPDATE tasks SET title = title || '!';
ALTER TABLE tasks ADD COLUMN colour TEXT;
CREATE UNIQUE INDEX tasks_by_title ON tasks (title);
