-- What an agent needs to know to work on a plan, for each way of reaching it.

local OPENING = [[
## plandb

This project's work is a plan of tasks in plandb, which several agents share. Take your work from it, and record
there what you finish and learn: the next agent sees nothing else.

]]

local CLOSING = [[

With no task, the reason is `finished` (stop), `stuck` (stop, and say what blocks) or `waiting` (go again, and wait).
A task marked for approval is a person's to approve. An error names its cause and the next step.]]

return {
  cli = OPENING .. [[
Give yourself a name that no other agent has, with `--agent NAME` on every command or in `PLANDB_AGENT`. Then repeat:

1. `plandb go` claims a ready task, and prints it with the results that it builds on. `--wait` waits for one.
2. Do the task, and check its post-condition if it has one.
3. `plandb done --result 'what later tasks need to know' --next` finishes it and claims another.

- It cannot be done: `plandb fail --error 'why'`.
- It is too large: `plandb split --into 'First > Second'` (commas for parts that can run at once), then go again.
- You lost your place: `plandb resume`. For the whole plan: `plandb status --detail`.
- To plan: `plandb init NAME` once, then `plandb add 'Title' --description 'all that it takes' --dep ID`.
- To remember: `plandb context 'what you found'`. To recall: `plandb search 'words'`.
- `--json` gives data, and `plandb help --all` lists the rest.
]] .. CLOSING,

  mcp = OPENING .. [[
If `plandb work` started you for one task, do that one, report on it, and stop. Else use the plandb tools, and repeat:

1. `plandb_go` claims a ready task. Its `handoff` holds the results that it builds on. `wait` is seconds to wait.
   Keep its `handle`, and pass it with every report: it says which claim is yours.
2. Do the task, and check its post-condition if it has one.
3. `plandb_task_done` with a `result` that says what later tasks need to know. `next: true` claims another.

- It cannot be done: `plandb_task_fail` with the `error`.
- It is too large: `plandb_task_split` it into `parts`, then go again.
- You lost your place: `plandb_task_get_context`. For the whole plan: `plandb_status` and `plandb_task_list`.
- To plan: `plandb_project_create` once, then `plandb_task_create` with a full `description` and its `deps`.
- `plandb_command` lists, explains and runs the rest, such as `context` to remember and `search` to recall.
- If a reply has a `next_cursor`, pass it as `cursor` to get more.
]] .. CLOSING,

  http = OPENING .. [[
The server is at http://127.0.0.1:8484 unless you are told otherwise. Send `Content-Type: application/json`, and
`Authorization: Bearer TOKEN` if you were given one. Put a name that no other agent has in every body as `agent_id`.
Then repeat:

1. `POST /api/go {"wait": 60}` claims a ready `task`. Its `handoff` holds the results that it builds on.
2. Do the task, and check its post-condition if it has one.
3. `POST /api/tasks/ID/done {"result": "what later tasks need to know", "next": true}` finishes it and claims another.

- It cannot be done: `POST /api/tasks/ID/fail {"error": "why"}`.
- It is too large: `POST /api/tasks/ID/split {"parts": ["First", "Second"]}`, then go again.
- You lost your place: `POST /api/commands/resume`. For the whole plan: `POST /api/commands/status`.
- To plan: `POST /api/commands/add {"title": "...", "description": "...", "deps": ["ID"]}`.
- To remember: `POST /api/context {"content": "..."}`. To recall: `GET /api/search?query=words`.
- `GET /api/openapi.json` describes the rest.
]] .. CLOSING,
}
