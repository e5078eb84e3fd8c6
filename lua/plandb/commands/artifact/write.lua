local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

local FILE_LIMIT = 256 << 20

local details = {
  kind = { help = "A free word, such as report, patch or log" },
  mime_type = { flag = "mime", help = "Its media type, such as image/png" },
  metadata = { type = "json", help = "A JSON object of your own" },
}

plandb.command("artifact write", {
  summary = "Store a file or some text with a task",
  description = "It replaces the task's artifact of the same name. The tasks that this one feeds are told of it.",
  example = "plandb artifact write ID api.yaml --file api.yaml",
  group = "Remember",
  writes = true,
  destructive = true,
  arguments = { options.task, { name = "name", required = true, help = "Its name within the task" } },
  options = options.join(details, {
    content = { help = "What to store" },
    file = { type = "path", help = "A file to store byte for byte, or - for standard input" },
    encoding = { choices = { "utf-8", "base64" }, help = "With base64, what is given is decoded first" },
  }),

  run = function(db, args)
    if (args.content == nil) == (args.file == nil) then
      local cause = args.file and "the content was given twice" or "no content was given"
      kit.usage(cause, "give either --content TEXT or --file PATH")
    end
    local content = args.content or plandb.files.read(args.file, FILE_LIMIT)
    local bytes = kit.bytes_of { content = content, encoding = args.encoding }
    local artifact = db:write_artifact(args.task_id, args.name, bytes, options.pick(args, details))
    return kit.artifact(artifact, args.content and bytes)
  end,

  render = function(artifact)
    return ("stored %s as %s"):format(show.artifact(artifact), artifact.id)
  end,
})
