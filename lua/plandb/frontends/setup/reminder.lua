-- What a session is told as it starts again, after compaction or a restart: the order of the task that it holds.
local assignment = require "plandb.frontends.common.assignment"
local handle = require "plandb.frontends.mcp.handle"
local text = require "plandb.base.text"

local LONGEST = 9000 -- Claude Code shows a model only the start of a hook's text past 10,000 characters
local CHUNK, OVERLAP = 1 << 20, 4096

---@param db plandb.Database
---@param review table one that is held
---@return table task with its `review`
local function reviewed(db, review)
  local task = db:get(review.task_id)
  task.review = review
  return task
end

---@param task table
---@return string
local function handle_of(task)
  return task.review and handle.of_review(task.review) or handle.of(task)
end

---@param db plandb.Database
---@return table<string, table> tasks that anybody holds, by handle
local function all_held(db)
  local tasks = {}
  for _, project in ipairs(db:projects()) do
    for _, status in ipairs { "running", "claimed" } do
      for _, task in ipairs(db:with({ project = project.id }):list { status = status }) do
        if task.lease_until then -- a parent runs too, with no holder
          tasks[handle.of(task)] = task
        end
      end
    end
    for _, review in ipairs(db:reviews { project = project.id, since = math.maxinteger }) do -- those under way
      tasks[handle.of_review(review)] = reviewed(db, review)
    end
  end
  return tasks
end

---Gemini CLI names a new file when it resumes. All the files of one session end with the start of its id.
---@param event table
---@return string[] paths
local function transcripts(event)
  if type(event.transcript_path) ~= "string" then
    return {}
  end
  local paths, folder = { event.transcript_path }, event.transcript_path:match("^(.*)/")
  local ending = ("-%s.jsonl"):format(tostring(event.session_id):sub(1, 8))
  for _, name in ipairs(folder and require("plandb.native.files").list(folder) or {}) do
    if name:sub(-#ending) == ending then
      paths[#paths + 1] = folder .. "/" .. name
    end
  end
  return paths
end

---@param path string
---@param sought table<string, table> tasks by handle; those that are found are moved to `found`
---@param found table[]
local function search(path, sought, found)
  local file <close> = io.open(path, "rb")
  local chunk = file and file:read(CHUNK)
  while chunk and next(sought) do
    for word, task in pairs(sought) do
      if chunk:find(word, 1, true) then
        found[#found + 1], sought[word] = task, nil
      end
    end
    local more = file:read(CHUNK)
    chunk = more and chunk:sub(-OVERLAP) .. more
  end
end

---The server may have made up its name, or share it with other sessions. But a session's transcript keeps what
---compaction drops, so its claims are those whose handles stand there.
---@param db plandb.Database
---@param event table
---@return table[] tasks
local function claimed_in_transcript(db, event)
  local sought, found = all_held(db), {}
  for _, path in ipairs(next(sought) and transcripts(event) or {}) do
    search(path, sought, found)
  end
  table.sort(found, function(a, b)
    return a.id < b.id
  end)
  return found
end

---@param db plandb.Database
---@param event table
---@return table[] tasks
local function held_by_session(db, event)
  local job = assignment.current()
  if job and assignment.applies(job, db) then
    local task = event.source == "compact" and db:get(job.task_id) -- at any other start, its prompt has the order
    if not (task and assignment.lasts(job, db)) then
      return {}
    end
    return { job.review and reviewed(db, db:reviews(task.id)[job.review]) or task }
  end
  local tasks = claimed_in_transcript(db, event)
  if not tasks[1] and db.agent and db:projects()[1] then
    tasks = db:held()
    for _, review in ipairs(db:held_reviews()) do
      tasks[#tasks + 1] = reviewed(db, review)
    end
  end
  return tasks
end

---@param db plandb.Database
---@param task table
---@return string
local function describe_order(db, task)
  local order = db:with({ agent = task.review and task.review.agent_id or task.agent_id, project = task.project_id })
    :run("resume", { task_id = task.id }, true)
  order.also_held = nil
  local closing = order.review
      and "Give your verdict with plandb_task_approve or plandb_task_reject, or through plandb_command."
    or "Report with plandb_task_done or plandb_task_fail."
  local whole = require("plandb.views.style").finish(require("plandb.views.order").render(order, { closing = closing }))
  if #whole > LONGEST then
    return text.head(whole, LONGEST) .. "\n[cut: plandb_task_get_context with the handle gives all of it]"
  end
  return whole
end

---@param db plandb.Database
---@param event {source?: string, session_id?: string, transcript_path?: string} what the agent program tells its hook
---@return string? # nil if the session holds nothing
return function(db, event)
  local tasks = held_by_session(db, event)
  if tasks[2] then
    local lines = { "These plandb tasks are held. plandb_task_get_context with its handle gives the order of each." }
    for index, task in ipairs(tasks) do
      lines[index + 1] = ("- %s: %s"):format(handle_of(task), text.line(task.title, 80))
    end
    return text.head(table.concat(lines, "\n"), LONGEST)
  elseif tasks[1] then
    local opening = "You hold this plandb task. Go on with it, and pass the handle %s with each report.\n\n"
    return opening:format(handle_of(tasks[1])) .. describe_order(db, tasks[1])
  end
end
