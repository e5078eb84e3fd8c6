local plandb = require "plandb"

plandb.command("version", {
  summary = "Print the version",
  group = "Upkeep",

  run = function()
    return { version = plandb.version }
  end,

  render = function(data)
    return "plandb " .. data.version
  end,
})
