local help = require "plandb.views.help"
local names = require "plandb.runtime.registry.names"
local plandb = require "plandb"
local style = require "plandb.views.style"

plandb.command("help", {
  summary = "Explain a command or a group of commands",
  group = "Upkeep",
  arguments = { { name = "topic", type = "list", rest = true, help = "A command or a group" } },
  options = { all = { type = "boolean", help = "List every command" } },

  run = function(_, args)
    local topic = args.topic or {}
    if #topic == 0 then
      return { text = args.all and help.all() or help.overview() }
    elseif
      #topic == 1
      and #names.members(topic[1]) > 0
      and not require("plandb.runtime.registry").command(topic[1])
    then
      return { text = help.group(topic[1]) }
    end
    local command, rest = names.resolve(topic)
    return { text = command and help.command(command) or help.group(rest[1]) }
  end,

  render = function(data, args)
    if not args.all or (args.topic or {})[1] then
      return data.text
    end
    return (
      data.text:gsub("[^\n]+", function(line)
        return line:find("^%S") and style.paint("bold", line)
      end)
    )
  end,
})
