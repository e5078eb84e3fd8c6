local plandb = require "plandb"

plandb.command("completion", {
  summary = "Print the script that completes commands in a shell",
  description = "In bash or zsh: source <(plandb completion SHELL). In fish: plandb completion fish | source.",
  group = "Connect",
  local_only = true,
  raw = true,
  arguments = {
    { name = "shell", required = true, choices = { "bash", "zsh", "fish" }, help = "The shell" },
    { name = "words", type = "list", rest = true, help = "For the script: after --, the words to complete" },
  },

  run = function(_, args)
    if args.words then
      return require("plandb.frontends.completion.offer").after(args.words)
    end
    return { script = require("plandb.frontends.completion.scripts")[args.shell] }
  end,

  render = function(data)
    if data.script then
      return data.script
    end
    local lines = { data.files and "files" or "words" }
    for _, candidate in ipairs(data.candidates) do
      lines[#lines + 1] = candidate.word .. "\t" .. candidate.about
    end
    return table.concat(lines, "\n") .. "\n"
  end,
})
