-- The REST routes under /api. Each is a command under another name: a {placeholder} in its path is an argument.

---@class plandb.Route
---@field method string
---@field path string
---@field command string
---@field status integer on success
---@field view? fun(data: table): table the part of the command's data that it gives

local TABLE = [[
  POST    /projects                               init                201
  GET     /projects                               project list
  GET     /projects/{project_id}                  project show
  PATCH   /projects/{project_id}                  project update
  GET     /projects/{project_id}/status           project status
  GET     /projects/{project_id}/dag              project dag
  GET     /projects/{project_id}/overview         task overview
  GET     /projects/{project_id}/events           events list
  POST    /projects/{project_id}/tasks            add                 201
  GET     /projects/{project_id}/tasks            list
  POST    /projects/{project_id}/tasks/batch      task create-batch   201
  POST    /go                                     go
  POST    /tasks/next                             task next
  POST    /tasks/insert                           task insert         201
  GET     /tasks/{task_id}                        show
  PATCH   /tasks/{task_id}                        task update
  GET     /tasks/{task_id}/context                resume
  GET     /tasks/{task_id}/upstream-artifacts     resume
  GET     /tasks/{task_id}/logs                   logs read
  GET     /tasks/{task_id}/diff                   diff read
  POST    /tasks/{task_id}/claim                  task claim
  POST    /tasks/{task_id}/start                  task start
  POST    /tasks/{task_id}/heartbeat              task heartbeat
  POST    /tasks/{task_id}/progress               task progress
  POST    /tasks/{task_id}/done                   done
  POST    /tasks/{task_id}/pause                  task pause
  POST    /tasks/{task_id}/fail                   task fail
  POST    /tasks/{task_id}/retry                  task retry
  POST    /tasks/{task_id}/cancel                 task cancel
  POST    /tasks/{task_id}/approve                task approve
  POST    /tasks/{task_id}/reject                 task reject
  POST    /tasks/{task_id}/signal                 signal
  POST    /tasks/{task_id}/amend                  task amend
  POST    /tasks/{task_id}/split                  split
  POST    /tasks/{task_id}/decompose              task decompose
  POST    /tasks/{task_id}/replan                 task replan
  POST    /tasks/{task_id}/pivot                  task pivot
  POST    /tasks/{task_id}/reopen                 task reopen
  POST    /tasks/{task_id}/move                   task move
  POST    /tasks/{task_id}/block                  task block
  POST    /tasks/{task_id}/defer                  task defer
  DELETE  /tasks/{task_id}                        task delete
  PATCH   /notes/{note_id}                        note edit
  DELETE  /notes/{note_id}                        note rm
  POST    /tasks/{task_id}/notes                  task note           201
  GET     /tasks/{task_id}/notes                  task notes
  POST    /tasks/{task_id}/artifacts              artifact write      201
  GET     /tasks/{task_id}/artifacts              artifact list
  POST    /tasks/{task_id}/deps                   task add-dep        201
  DELETE  /tasks/{task_id}/deps                   task remove-dep
  GET     /artifacts/{artifact_id}                artifact read
  GET     /ahead                                  ahead
  GET     /activity                               task activity
  GET     /needs                                  task needs
  GET     /report                                 report
  POST    /what-if                                what-if
  POST    /context                                context             201
  GET     /contexts                               contexts
  GET     /search                                 search
]]

---@param order table a work order, which lists the task's own artifacts too
---@return table[]
local function upstream_artifacts(order)
  local upstream = {}
  for _, artifact in ipairs(order.artifacts) do
    upstream[#upstream + 1] = artifact.task_id ~= order.task.id and artifact or nil
  end
  return upstream
end

---@type plandb.Route[]
local routes = {}
for line in TABLE:gmatch("[^\n]+") do
  local method, path, rest = line:match("^%s*(%S+)%s+(%S+)%s+(.*)$")
  routes[#routes + 1] = {
    method = method,
    path = path,
    command = rest:match("^(.-)  ") or rest,
    status = tonumber(rest:match("  (%d+)$")) or 200,
    view = path:find("/upstream%-artifacts$") and upstream_artifacts or nil,
  }
end

return routes
