local kit = require "plandb.kit"
local plandb = require "plandb"

plandb.command("artifact read", {
  summary = "Print an artifact's exact bytes",
  description = "Name it by its task and name, or by its own id. In JSON, content that is not text is base64.",
  group = "Remember",
  raw = true,
  arguments = {
    { name = "task_id", flag = "task", help = "The task's id; or, alone, the artifact's" },
    { name = "name", help = "Its name within the task" },
  },
  options = { artifact_id = { flag = "id", help = "The artifact's id, in place of a task and a name" } },

  run = function(db, args)
    local id = args.artifact_id or not args.name and args.task_id and args.task_id:match("^a%-.*")
    if not (id or args.task_id and args.name) then
      kit.usage("artifact read needs a task and a name, or an artifact's id", "plandb artifact list --task ID")
    end
    local artifact = id and db:get_artifact(id) or db:read_artifact(args.task_id, args.name)
    return kit.artifact(artifact, artifact.content)
  end,

  render = kit.bytes_of,
})
